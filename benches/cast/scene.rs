//! The characters, clips and instances that are measured.

use arcpose::glam::{Quat, Vec3};
use arcpose::{
    Capacity, Character, CharacterId, Clip, ClipId, Crowd, Curve, Instance, InstanceId, Layer, Mesh, Node,
    Output, Result, RotationTrack, Skeleton, Skin, Skinning, Transform, Wrap, demo, reference,
};

use crate::common::playheads;

pub const CHARACTERS: usize = 30;
pub const CLIPS: usize = 200;
pub const INSTANCES: usize = 10_000;

pub struct Cast {
    /// The built-in character with [`CLIPS`] clips, which are made for it. It is the crowd's first character.
    pub lead: Character,
    others: Vec<Character>,
    mesh: Mesh,
    pub levels: [Output; 3],
    /// The matrices at each level.
    pub joints: [usize; 3],
    /// A clip of the lead and a time, for each instance.
    pub playheads: Vec<(usize, f32)>,
}

/// A crowd, and the handles to what it holds.
pub struct Scene {
    pub crowd: Crowd,
    pub characters: Vec<CharacterId>,
    pub clips: Vec<ClipId>,
    pub instances: Vec<InstanceId>,
}

impl Cast {
    pub fn new() -> Result<Self> {
        let (original, mut rng) = (demo::character(), fastrand::Rng::with_seed(14));
        let mut lead = skinned(original.skeleton().clone())?;
        for clip in original.clips().iter().cycle().take(CLIPS) {
            lead.add_clip(variation(clip, &mut rng)?)?;
        }
        let others =
            (1..CHARACTERS).map(|_| relative(original.skeleton(), &mut rng)).collect::<Result<_>>()?;

        let nodes = original.skeleton().nodes();
        let named = |names: &[&str]| -> Vec<usize> {
            (0..nodes.len())
                .filter(|&node| names.iter().any(|name| nodes[node].name().contains(name)))
                .collect()
        };
        // Only a finger's bones have numbers.
        let middle = Output::skin(0).without(named(&["1", "2", "3"]));
        let far = middle.clone().without(named(&["hand", "foot", "toes", "neck", "head"]));
        let (levels, mut joints) = ([Output::skin(0), middle, far], [0; 3]);
        for (level, joints) in levels.iter().zip(&mut joints) {
            *joints = reference::matrices(&lead, &Instance::REST, level)?.len();
        }
        let (mesh, playheads) = (original.merged_mesh()?.mesh, playheads(&lead, INSTANCES, 1));
        Ok(Self { lead, others, mesh, levels, joints, playheads })
    }

    /// The first `characters` and `clips`, with no instance.
    pub fn library(&self, capacity: Capacity, characters: usize, clips: usize) -> Result<Scene> {
        let (mut crowd, mut ids) = (Crowd::new(capacity)?, Vec::new());
        for character in std::iter::once(&self.lead).chain(&self.others).take(characters) {
            let id = crowd.add_character(character, &self.levels)?;
            crowd.set_bounds(id, &self.mesh, Skinning::Linear)?;
            ids.push(id);
        }
        let clips = self.lead.clips().iter().cycle().take(clips);
        let clips = clips.map(|clip| crowd.add_clip(ids[0], clip)).collect::<Result<_>>()?;
        Ok(Scene { crowd, characters: ids, clips, instances: Vec::new() })
    }

    /// All clips and instances, in equal shares of the first `characters` and of `levels`.
    pub fn scene(&self, characters: usize, levels: &[usize]) -> Result<Scene> {
        let capacity = Capacity::default().instances(INSTANCES).matrices(INSTANCES * self.joints[0]);
        let mut scene = self.library(capacity, characters, CLIPS)?;
        for (index, &playhead) in self.playheads.iter().enumerate() {
            let id = scene.crowd.spawn(scene.characters[index % characters], scene.layer(playhead))?;
            scene.crowd.set_level(id, levels[index / characters % levels.len()])?;
            scene.instances.push(id);
        }
        Ok(scene)
    }

    /// The matrices of all of a scene's instances.
    pub fn joints_in(&self, scene: &Scene) -> Result<usize> {
        scene.instances.iter().map(|&id| Ok(self.joints[scene.crowd.character_of(id)?.1])).sum()
    }

    /// The worst error among some of the lead's instances. `floats_of` gives floats from an instance's first on.
    pub fn error<'a>(&self, scene: &Scene, floats_of: impl Fn(InstanceId) -> &'a [f32]) -> Result<f64> {
        let mut worst: f64 = 0.0;
        for (&id, &(clip, time)) in scene.instances.iter().zip(&self.playheads).step_by(CHARACTERS).take(100)
        {
            let (level, instance) =
                (scene.crowd.character_of(id)?.1, Instance::new(clip, time.into()).wrap(Wrap::Loop));
            let floats = &floats_of(id)[..12 * self.joints[level]];
            worst = worst.max(reference::max_error(&self.lead, &[instance], &self.levels[level], floats)?);
        }
        Ok(worst)
    }
}

impl Scene {
    pub fn layer(&self, (clip, time): (usize, f32)) -> Layer {
        Layer::of(self.clips[clip], time.into()).wrap(Wrap::Loop)
    }
}

fn skinned(skeleton: Skeleton) -> Result<Character> {
    let skin = Skin::from_rest_pose(&skeleton, Vec::from_iter(0..skeleton.nodes().len()))?;
    let mut character = Character::new(skeleton);
    character.add_skin(skin).map(|_| character)
}

/// A character of another size, each of whose bones has a length of its own.
fn relative(skeleton: &Skeleton, rng: &mut fastrand::Rng) -> Result<Character> {
    let size = 0.6 + 0.7 * rng.f32();
    let nodes = skeleton.nodes().iter().map(|node| {
        let offset = node.rest().translation * size * (0.85 + 0.3 * rng.f32());
        Node::new(node.name(), node.parent(), Transform::from_translation(offset))
    });
    skinned(Skeleton::new(Vec::from_iter(nodes))?)
}

/// The same motion with every joint bent a little, so that no two clips have a rotation key in common.
fn variation(clip: &Clip, rng: &mut fastrand::Rng) -> Result<Clip> {
    let mut varied = clip.clone();
    for (node, track) in clip.tracks().filter_map(|(node, tracks)| Some((node, tracks.rotation.as_ref()?))) {
        let bend = Quat::from_scaled_axis(Vec3::from_array([(); 3].map(|()| 0.2 * rng.f32() - 0.1)));
        let keys = Vec::from_iter(track.keys().iter().map(|&key| bend * key));
        varied = varied.rotation(node, RotationTrack::new(track.times(), keys, Curve::SLERP)?);
    }
    Ok(varied)
}
