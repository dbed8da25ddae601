//! One clip, frame by frame, on both bodies.

use glam::DVec3;

use crate::edit::humanoid::Stance;
use crate::model::HumanBone::{self, Hips};

pub struct Take {
    /// In seconds. A jump is two frames at one time.
    pub times: Vec<f64>,
    /// The source in the target's world, at the target's size.
    pub theirs: Vec<Stance>,
    /// The target as directions alone would have it.
    pub ours: Vec<Stance>,
    /// The height over the floor of the lowest point of its left and its right foot.
    pub soles: Vec<[f64; 2]>,
    /// The length of its legs.
    pub leg: f64,
    pub up: DVec3,
}

impl Take {
    /// A loop three times over, so that its middle round knows what comes before and after. Any other take has none.
    fn repeated(&self) -> Option<Self> {
        let (first, last) = (self.theirs.first()?, self.theirs.last()?);
        let (period, stride) =
            (self.times.last()? - self.times[0], last[Hips].position - first[Hips].position);
        if !(period > 0.0 && first.is_like(last) && stride.dot(self.up).abs() < 0.01 * self.leg) {
            return None;
        }
        // The last frame of one round is the first of the next.
        let each = self.times.len() - 1;
        let rounds = || (0..=3 * each).map(|index| (index % each, (index / each) as f64));
        let onward = |stances: &[Stance]| {
            rounds().map(|(frame, round)| stances[frame].moved(round * stride)).collect()
        };
        Some(Self {
            times: rounds().map(|(frame, round)| self.times[frame] + round * period).collect(),
            theirs: onward(&self.theirs),
            ours: onward(&self.ours),
            soles: rounds().map(|(frame, _)| self.soles[frame]).collect(),
            ..*self
        })
    }

    /// What `find` gives for each frame. For a loop, it ends as it starts.
    pub fn curves<const N: usize>(&self, find: impl Fn(&Self) -> [Vec<DVec3>; N]) -> [Vec<DVec3>; N] {
        let Some(repeated) = self.repeated() else { return find(self) };
        let each = self.times.len() - 1;
        find(&repeated).map(|all| {
            let (round, period) = (&all[each..=2 * each], self.times[each] - self.times[0]);
            let closed = |(value, time): (&DVec3, &f64)| {
                value - (round[each] - round[0]) * ((time - self.times[0]) / period)
            };
            round.iter().zip(&self.times).map(closed).collect()
        })
    }

    /// The speed of a bone of the source in each frame, in legs a second, over long enough to even out noise.
    pub fn speeds(&self, bone: HumanBone) -> Vec<f64> {
        const HALF_WINDOW: f64 = 0.025;
        let speed = |&time: &f64| {
            let from = self.times.partition_point(|&own| own <= time - HALF_WINDOW).saturating_sub(1);
            let to = self.times.partition_point(|&own| own < time + HALF_WINDOW).min(self.times.len() - 1);
            let way = self.theirs[from][bone].position.distance(self.theirs[to][bone].position);
            way / self.leg / (self.times[to] - self.times[from]).max(HALF_WINDOW)
        };
        self.times.iter().map(speed).collect()
    }
}
