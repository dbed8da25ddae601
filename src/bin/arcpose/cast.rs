//! Several files as one crowd, for `bench` and `render`.

use std::path::{Path, PathBuf};

use arcpose::glam::Affine3A;
use arcpose::gpu::{Context, CrowdOptions, DeviceCrowd};
use arcpose::import::Asset;
use arcpose::{
    Capacity, Character, CharacterId, ClipId, Crowd, Instance, InstanceId, Layer, Output, Rig, Wrap,
};

use crate::fault::{Fault, Outcome};
use crate::flags::Common;
use crate::input::{crowd, with_asset};
use crate::terminal;

/// One file's character, and the matrices that are wanted of it.
pub struct Role<'a> {
    pub file: &'a Path,
    pub character: &'a Character,
    pub rig: Rig,
    pub output: Output,
    /// The matrices of one instance.
    pub matrices: usize,
}

/// An instance of the role with this index. It loops one of that role's own clips, or stands at rest.
pub type Member = (usize, Instance);

/// A crowd with every role's character and clips.
pub struct Cast {
    pub crowd: Crowd,
    handles: Vec<(CharacterId, Vec<ClipId>)>,
}

/// Loads each file, with the common flags applied.
pub fn load(files: &[PathBuf], common: &Common) -> Outcome<Vec<Asset>> {
    let mut assets = Vec::new();
    for file in files {
        with_asset(Some(file), common, |asset| {
            assets.push(asset);
            Ok(())
        })?;
    }
    Ok(assets)
}

/// An endless crowd in which the roles take turns.
pub fn members(roles: &[Role<'_>], common: &Common) -> Outcome<impl Iterator<Item = Member> + Clone + use<>> {
    let mut streams = Vec::new();
    for (index, role) in roles.iter().enumerate() {
        // Each takes other places of its own crowd, so that a file named twice does not move in pairs.
        streams.push(role.named(crowd(role.character, common))?.skip(index).step_by(roles.len()));
    }
    Ok((0..roles.len()).cycle().scan(streams, |streams, role| Some((role, streams[role].next()?))))
}

impl<'a> Role<'a> {
    pub fn new(file: &'a Path, character: &'a Character, output: Output) -> Outcome<Self> {
        let compiled = Rig::new(character).and_then(|rig| Ok((rig, output.joint_map(character)?.len())));
        let (rig, matrices) = compiled.map_err(|error| Fault::from(error).within(Some(file)))?;
        Ok(Self { file, character, rig, output, matrices })
    }

    /// Puts the role's file into an error.
    pub fn named<T>(&self, outcome: Result<T, impl Into<Fault>>) -> Outcome<T> {
        outcome.map_err(|fault| fault.into().within(Some(self.file)))
    }

    /// The matrices that a crowd reserves for one instance.
    pub fn reserved_matrices(&self) -> usize {
        self.matrices.max(self.character.skeleton().nodes().len())
    }

    pub fn warn(&self) {
        terminal::warnings(Some(self.file), self.rig.warnings());
    }
}

impl Cast {
    /// Has no instances yet, and the capacity for the first `count` of [`members`].
    pub fn new(roles: &[Role<'_>], count: usize) -> Outcome<Self> {
        let sum = |of: fn(&Role<'_>) -> usize| roles.iter().map(of).sum::<usize>();
        // A pool shares less between clips than a rig does, and it has a directory.
        let pool_bytes = (2 * sum(|role| role.rig.bytes()) + (4 << 20)).min(1 << 30);
        let capacity = Capacity::default()
            .instances(count)
            .matrices(count.div_ceil(roles.len()).saturating_mul(sum(|role| role.reserved_matrices())))
            .characters(roles.len().max(256))
            .clips(sum(|role| role.character.clips().len()))
            .pool_bytes(pool_bytes);
        let (mut crowd, mut handles) = (Crowd::new(capacity)?, Vec::new());
        for role in roles {
            let id = role.named(crowd.add_character(role.character, std::slice::from_ref(&role.output)))?;
            let clips = role.character.clips().iter().map(|clip| role.named(crowd.add_clip(id, clip)));
            handles.push((id, clips.collect::<Outcome<_>>()?));
        }
        Ok(Self { crowd, handles })
    }

    pub fn spawn(&mut self, (role, instance): &Member, root: Affine3A) -> Outcome<InstanceId> {
        let (character, clips) = &self.handles[*role];
        let layers = instance.layers().iter().map(|layer| Layer::of(clips[layer.clip()], layer.time()));
        Ok(self.crowd.spawn(*character, Instance::layered(layers).wrap(Wrap::Loop).root(root))?)
    }

    /// The crowd on a device, ready to record.
    pub fn on_device(&mut self, context: &Context, options: CrowdOptions) -> Outcome<DeviceCrowd> {
        let mut on_device = DeviceCrowd::new(context.pipelines(), &self.crowd, &options)?;
        if on_device.prepare(context.queue(), &mut self.crowd).is_err() {
            // A software adapter needs two kernels for the largest skeletons. Any other fault comes again.
            on_device = DeviceCrowd::new(context.pipelines(), &self.crowd, &options.local_poses(true))?;
            on_device.prepare(context.queue(), &mut self.crowd)?;
        }
        Ok(on_device)
    }
}
