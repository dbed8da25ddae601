//! A humanoid that this crate generates, for trying things without a file.

mod body;
mod graph;
mod motion;
mod skeleton;

use glam::{Affine3A, Quat, Vec3};

pub use self::graph::graph;
use crate::error::Result;
use crate::model::{Character, Clip, Mask, Skin};
use crate::request::{Instance, Wrap};

/// A figure 1.8 m tall that faces +z, with 53 joints, one skin and a body.
///
/// Its clips loop: `walk`, `run`, `idle`, `wave`, and `stride`, which is the walk with root motion.
/// Mask 0 is the right arm.
pub fn character() -> Character {
    build().expect("the built-in character is valid, as every test that uses it shows")
}

fn build() -> Result<Character> {
    let skeleton = skeleton::build()?;
    let mut character = Character::new(skeleton.clone());
    let skin =
        character.add_skin(Skin::from_rest_pose(&skeleton, Vec::from_iter(0..skeleton.nodes().len()))?)?;
    for clip in motion::clips(&skeleton)? {
        character.add_clip(clip)?;
    }
    character.add_mask(Mask::subtree(&skeleton, skeleton.find("shoulder.R")?)?)?;
    for primitive in body::build(&skeleton, skin)? {
        character.add_primitive(primitive)?;
    }
    Ok(character)
}

/// An endless crowd for any character: each instance loops a clip of its own choice, from a time of its
/// own. The same character always gives the same crowd.
pub fn crowd(character: &Character) -> impl Iterator<Item = Instance> + Clone + use<> {
    let durations: Vec<f32> = character.clips().iter().map(Clip::duration).collect();
    (0..).map(move |index| {
        let clip = (scatter(index, 0) * durations.len() as f64) as usize;
        let play =
            |&duration: &f32| Instance::new(clip, scatter(index, 1) * f64::from(duration)).wrap(Wrap::Loop);
        durations.get(clip).map_or(Instance::REST, play)
    })
}

/// Where member `index` of a crowd of `count` stands: on a loose square grid around the origin, about
/// `spacing` from its neighbours, and facing roughly +z.
pub fn place(index: usize, count: usize, spacing: f32) -> Affine3A {
    let columns = ((count as f64).sqrt().ceil() as usize).max(1);
    let jitter = |stream: u64| if count > 1 { scatter(index as u64, stream) as f32 - 0.5 } else { 0.0 };
    let centred = |position: usize, of: usize| position as f32 - 0.5 * (of as f32 - 1.0);
    let x = centred(index % columns, columns) + 0.4 * jitter(2);
    let z = -centred(index / columns, count.div_ceil(columns)) + 0.4 * jitter(3);
    Affine3A::from_rotation_translation(
        Quat::from_rotation_y(1.2 * jitter(4)),
        Vec3::new(x, 0.0, z) * spacing,
    )
}

/// A number in [0, 1) that looks unrelated to those of other indices and streams.
fn scatter(index: u64, stream: u64) -> f64 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed =
        (0..3).fold(index.wrapping_mul(8) + stream + 1, |bits, _| (bits ^ bits >> 29).wrapping_mul(GOLDEN));
    (mixed >> 11) as f64 / (1_u64 << 53) as f64
}
