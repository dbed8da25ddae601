//! Where the swings of one foot end. Lengths are in legs.
//!
//! Height alone would miss a shuffle, and speed alone would take the top of a march for a footfall. Their sum, the
//! lift, rises and falls once in each swing. Only its rises and falls count, so stairs and slopes do not matter.

/// The seconds for which a foot's speed counts as height.
const SPEED_SECONDS: f64 = 0.08;
/// The least rise or fall that counts: in legs, and as a share of the lift that the foot's speed often gives it.
const LEAST_SWING: f64 = 0.07;
const SWING_SHARE: f64 = 0.4;
/// A foot has landed when this share of its fall is left.
const LANDED: f64 = 0.15;
/// A foot that rests this much higher than it swings, both before and after, is held in the air.
const HELD: f64 = 0.05;
/// A foot that lands again within this many seconds has only bounced.
const BOUNCE_SECONDS: f64 = 0.2;
/// A shorter swing is a glitch, or lies mostly before the clip's start.
const SWING_SECONDS: f64 = 0.05;

/// A foot at one time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moment {
    pub height: f64,
    /// Against the ground, per second.
    pub speed: f64,
}

impl Moment {
    /// How far the foot is from being planted.
    pub fn lift(self) -> f64 {
        self.height + SPEED_SECONDS * self.speed
    }
}

/// The seconds at which the foot lands. Moment i is at i + ½ times `step` seconds.
pub(super) fn landings(moments: &[Moment], step: f64, is_loop: bool) -> Vec<f64> {
    let mut speeds = Vec::from_iter(moments.iter().map(|moment| moment.speed));
    let fast = *speeds.select_nth_unstable_by(moments.len() * 9 / 10, f64::total_cmp).1;
    let least = LEAST_SWING.max(SWING_SHARE * SPEED_SECONDS * fast);
    // The middle one of three rounds has whole swings on both sides of each landing.
    let (all, skipped) = if is_loop { (moments.repeat(3), moments.len()) } else { (moments.to_vec(), 0) };
    let swings = swings(&all, least);

    let shortest = (SWING_SECONDS / step) as usize;
    let bounce = (BOUNCE_SECONDS / step).min(moments.len() as f64 / 2.0) as usize;
    let (mut times, mut earliest) = (Vec::new(), 0);
    for (index, &(peak, trough)) in swings.iter().enumerate() {
        let next = swings.get(index + 1).map_or(f64::NEG_INFINITY, |next| all[next.0].height);
        let is_held = all[trough].height > all[peak].height.max(next) + HELD;
        let fastest = all[peak..trough].iter().fold(0.0, |fastest, moment| moment.speed.max(fastest));
        // A clip may end while the foot is still coming down.
        let slow = if trough + 1 == all.len() { LANDED } else { 0.5 };
        if is_held || all[trough].speed > slow * fastest {
            continue;
        }
        let level = all[trough].lift() + LANDED * (all[peak].lift() - all[trough].lift()).min(1.0);
        let after = (peak + 1..trough).find(|&moment| all[moment].lift() <= level).unwrap_or(trough);
        let in_air = all[..after].iter().rev().take_while(|moment| moment.lift() > level);
        if after < earliest || in_air.take(shortest).count() < shortest {
            continue;
        }
        earliest = after + bounce;
        if (skipped..skipped + moments.len()).contains(&after) {
            let (above, below) = (all[after - 1].lift(), all[after].lift());
            let position = (after - skipped) as f64 + 0.5 - (level - below) / (above - below);
            times.push(position.rem_euclid(moments.len() as f64) * step);
        }
    }
    times
}

/// The highest moment of each swing, and the lowest one from there to the next swing. Each fall, and each rise
/// between two falls, is at least `least`.
fn swings(moments: &[Moment], least: f64) -> Vec<(usize, usize)> {
    let lift = |moment: usize| moments[moment].lift();
    let (mut swings, mut peak, mut trough) = (Vec::new(), 0, None);
    for moment in 1..moments.len() {
        match trough {
            None if lift(moment) > lift(peak) => peak = moment,
            None if lift(moment) < lift(peak) - least => trough = Some(moment),
            Some(lowest) if lift(moment) < lift(lowest) => trough = Some(moment),
            Some(lowest) if lift(moment) > lift(lowest) + least => {
                swings.push((peak, lowest));
                (peak, trough) = (moment, None);
            }
            _ => {}
        }
    }
    swings.extend(trough.map(|trough| (peak, trough)));
    swings
}
