//! One person on the way through town.

use arcpose::glam::Vec3;
use arcpose::{ClipId, Crowd, Instance, InstanceId, Layer, LayerMode, MaskId, Result, Wrap};

use crate::people::{LEVEL_DISTANCES, Person};
use crate::streets::Route;

const FADE_SECONDS: f64 = 0.5;
const GREETING_SECONDS: f64 = 3.0;

/// The clips that have loaded so far. Everyone plays the same copies.
pub struct Repertoire {
    /// Each with its speed in metres a second, for the built-in character.
    pub gaits: Vec<(ClipId, f32)>,
    pub greeting: Option<ClipId>,
    pub right_arm: MaskId,
}

pub struct Walker {
    pub id: InstanceId,
    route: Route,
    /// Metres along the route.
    travelled: f32,
    stride: f32,
    /// In metres a second: what it is now, and what the gait asks for.
    speed: f32,
    wanted_speed: f32,
    /// While it waves, the clock's reading at which it lowers its arm.
    waves_until: Option<f64>,
    next_choice: f64,
}

impl Repertoire {
    fn any_gait(&self, rng: &mut fastrand::Rng) -> (Layer, f32) {
        let (clip, speed) = self.gaits[rng.usize(..self.gaits.len())];
        let pace = 0.85 + 0.3 * rng.f32();
        (Layer::of(clip, 4.0 * rng.f64()).wrap(Wrap::Loop).speed(pace), speed * pace)
    }
}

impl Walker {
    pub fn spawn(
        crowd: &mut Crowd,
        person: &Person,
        (route, travelled): (Route, f32),
        repertoire: &Repertoire,
        rng: &mut fastrand::Rng,
    ) -> Result<Self> {
        let (now, (layer, speed)) = (crowd.clock(), repertoire.any_gait(rng));
        let speed = speed * person.stride;
        Ok(Self {
            id: crowd.spawn(person.id, Instance::from(layer).root(route.root_at(travelled)))?,
            route,
            travelled,
            stride: person.stride,
            speed,
            wanted_speed: speed,
            waves_until: None,
            next_choice: now + 8.0 * rng.f64(),
        })
    }

    pub fn has_left(&self) -> bool {
        self.travelled > self.route.length
    }

    /// Now and then, waves or takes up another gait. Each fade then runs by itself.
    pub fn choose(
        &mut self,
        crowd: &mut Crowd,
        repertoire: &Repertoire,
        rng: &mut fastrand::Rng,
    ) -> Result<()> {
        let now = crowd.clock();
        if self.waves_until.take_if(|until| now >= *until).is_some() {
            return crowd.fade_to(self.id, crowd.instance(self.id)?.layers()[0], FADE_SECONDS);
        } else if now < self.next_choice {
            return Ok(());
        }
        self.next_choice = now + GREETING_SECONDS + 1.0 + 6.0 * rng.f64();
        if let Some(clip) = repertoire.greeting.filter(|_| rng.f32() < 0.3) {
            let wave =
                Layer::of(clip, 0.0).wrap(Wrap::Loop).mode(LayerMode::Override).masked(repertoire.right_arm);
            self.waves_until = Some(now + GREETING_SECONDS - FADE_SECONDS);
            crowd.fade_to(self.id, crowd.instance(self.id)?.layer(wave), FADE_SECONDS)
        } else {
            let (layer, speed) = repertoire.any_gait(rng);
            self.wanted_speed = speed * self.stride;
            crowd.fade_to(self.id, layer, FADE_SECONDS)
        }
    }

    /// Tells the crowd what has changed in the last `seconds`. One who stands still costs no upload.
    pub fn advance(&mut self, crowd: &mut Crowd, seconds: f64, eye: Vec3) -> Result<()> {
        let step = 6.0 * seconds as f32;
        self.speed += (self.wanted_speed - self.speed).clamp(-step, step);
        self.travelled += self.speed * seconds as f32;
        let root = self.route.root_at(self.travelled);
        if self.speed != 0.0 {
            crowd.set_root(self.id, root)?;
        }
        let distance = eye.distance(root.translation.into());
        crowd.set_level(self.id, LEVEL_DISTANCES.iter().filter(|&&start| distance > start).count())
    }
}
