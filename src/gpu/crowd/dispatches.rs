//! Every kernel that a crowd can need, compiled ahead, and the choice among them for one frame.

use super::buffers::Buffers;
use super::device::{Binding, Kernel, Pipelines};
use super::options::CrowdOptions;
use super::pose::{Demands, KernelChoice, Shape};
use super::wgpu;
use crate::compile::format::SCALE;
use crate::compile::{Traversal, Uses};
use crate::crowd::{Crowd, Library};
use crate::error::{Error, Result};
use crate::kernels::crowd::{TIERS, Tier};
use crate::kernels::sizes::{goal_lanes, is_layered};
use crate::kernels::{
    ClipFeatures, KernelSource, LanesFor, Locals, Members, PoseKernel, Scope, has_scale, has_shear,
};
use crate::model::Skeleton;
use crate::request::Mixing;

const MIXINGS: [Mixing; 3] = [Mixing::Single, Mixing::Blend, Mixing::Full];

#[derive(Debug)]
pub(super) struct Kernels {
    pub shape: Shape,
    pub apply: Kernel,
    pub update: Kernel,
    pub gather: Kernel,
    pub goals: Option<Kernel>,
    pub dual: Option<Kernel>,
    pub bounds: Option<Kernel>,
    pub texture: Option<Kernel>,
    /// For each tier and each kind of mixing: the whole pose, or with local poses, the blending.
    samplers: Vec<Kernel>,
    /// With local poses: the hierarchy of ordinary skeletons, and of any.
    hierarchies: Option<[Kernel; 2]>,
    /// Where the caller fills the instances, the one kind of mixing that is needed.
    pub mixing: Option<Mixing>,
}

/// The pose kernels of one frame.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Choice {
    sampler: usize,
    any_skeleton: bool,
}

/// The most that any of a crowd's levels of detail asks of the kernels.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Skeletons {
    steps: usize,
    registers: usize,
    sheared: bool,
    /// Whether any rest pose has a scale. That of a removed character counts while its clips remain.
    scaled: bool,
}

impl Skeletons {
    /// More steps than this take the kernel that has no inner loops.
    const ORDINARY_STEPS: usize = 4096;

    pub fn of(library: &Library) -> Self {
        let levels = || library.levels.iter().map(|(_, level)| level);
        Self {
            steps: levels().map(|level| level.traversal.steps.len()).max().unwrap_or(0),
            registers: levels().map(|level| level.traversal.registers).max().unwrap_or(0),
            sheared: levels().any(|level| has_shear(&library.characters[level.character].skeleton)),
            scaled: library.characters.iter().any(|(_, entry)| has_scale(&entry.skeleton)),
        }
    }

    fn are_ordinary(self, shape: Shape) -> bool {
        !self.sheared
            && (shape == Shape::PerJoint
                || self.steps <= Self::ORDINARY_STEPS && self.registers <= Tier::REGISTERS)
    }
}

impl Kernels {
    pub fn new(
        pipelines: &Pipelines,
        library: &Library,
        buffers: &Buffers,
        options: &CrowdOptions,
    ) -> Result<Self> {
        let (layout, textures) = (buffers.layout, pipelines.textures);
        let scope = |lanes: LanesFor| Scope { members: Members::Crowd(lanes, textures), layout };
        let (frame, steps) = (Binding::UniformPart(&buffers.frame), Binding::Table(&buffers.pose.steps));
        let (work, matrices) = (Binding::Read(&buffers.work), Binding::Read(&buffers.pose.matrices));
        let kernel = |source: KernelSource, bindings: &[Binding<'_>]| {
            Kernel::new(pipelines, &source, &[&[frame], bindings].concat())
        };

        let choose = |tier: &Tier| {
            let (steps, registers) = match tier.any_skeleton {
                true => (Skeleton::MAX_NODES, Traversal::MAX_REGISTERS),
                false => (Skeletons::ORDINARY_STEPS, Tier::REGISTERS),
            };
            let demands = Demands { steps, registers, extras: true, search_rounds: 0, clips: tier.clips };
            KernelChoice::new(pipelines, demands, options.shape, library.capacity.instances, false)
        };
        let pose = |tier: &Tier, locals: Locals| {
            let (which, lanes) = match locals {
                Locals::Sampled(_) if options.local_poses => (PoseKernel::StoreLocals, LanesFor::Nodes),
                _ => (choose(tier).hierarchy, LanesFor::Hierarchy),
            };
            let clips =
                ClipFeatures { layered_table: is_layered(library.capacity.pool_bytes / 16), ..tier.clips };
            kernel(
                KernelSource::pose(which, locals, clips, scope(lanes), textures),
                &[&[work], &buffers.pose.bindings()[..]].concat(),
            )
        };
        let mixing = options
            .instances
            .as_ref()
            .map(|_| if options.single_clip { Mixing::Single } else { Mixing::Full });
        let samplers = TIERS
            .iter()
            .flat_map(|tier| MIXINGS.map(|own| pose(tier, Locals::Sampled(mixing.unwrap_or(own)))));
        let hierarchies = || {
            Ok::<_, Error>([pose(&TIERS[0], Locals::Stored)?, pose(&TIERS[TIERS.len() - 1], Locals::Stored)?])
        };

        let (placements, instances) = (&buffers.placements, &buffers.pose.instances);
        let update = [
            Binding::Read(&buffers.upload),
            Binding::Write(&buffers.work),
            Binding::Write(instances),
            Binding::Write(placements),
        ];
        let gather = [
            Binding::Read(&buffers.visible),
            Binding::Write(&buffers.work),
            Binding::Write(placements),
            steps,
            Binding::Write(&buffers.pose.matrices),
        ];
        let shape = choose(&TIERS[0]).shape;
        let goals = |goals| {
            let (lanes, each) = (goal_lanes(shape == Shape::PerJoint), library.capacity.goals);
            let source =
                KernelSource::goals(scope(LanesFor::Goals), textures, lanes, each, 0..u32::MAX, u32::MAX);
            kernel(source, &[&[work], &buffers.pose.goal_bindings(goals)[..]].concat())
        };
        let dual = |duals| {
            kernel(
                KernelSource::dual(scope(LanesFor::Matrices)),
                &[work, matrices, Binding::Write(duals), steps],
            )
        };
        let texture = |view| {
            kernel(
                KernelSource::crowd_texture(scope(LanesFor::Matrices)),
                &[work, matrices, Binding::Image(view), steps],
            )
        };
        let bounds = |(boxes, joints)| {
            let bindings = [
                Binding::Read(placements),
                Binding::Read(joints),
                Binding::Read(instances),
                steps,
                Binding::Write(boxes),
            ];
            kernel(KernelSource::crowd_bounds(layout, textures, options.skinning), &bindings)
        };
        Ok(Self {
            shape,
            goals: buffers.goals.as_ref().map(goals).transpose()?,
            apply: kernel(KernelSource::crowd_apply(options.instances.is_none()), &update)?,
            update: kernel(KernelSource::crowd_update(options.instances.is_none()), &update)?,
            gather: kernel(
                KernelSource::crowd_gather(layout, textures, options.visible.is_some(), options.history),
                &gather,
            )?,
            dual: buffers.duals.as_ref().map(dual).transpose()?,
            bounds: buffers.boxes.as_ref().zip(buffers.joints(options.skinning)).map(bounds).transpose()?,
            texture: buffers.matrix_texture.as_ref().map(texture).transpose()?,
            samplers: samplers.collect::<Result<_>>()?,
            hierarchies: options.local_poses.then(hierarchies).transpose()?,
            mixing,
        })
    }

    /// The leanest kernels that can play all that `crowd` holds.
    pub fn choose(&self, pipelines: &Pipelines, crowd: &Crowd, skeletons: Skeletons) -> Result<Choice> {
        let needs = crowd.library.needs.keys();
        let (uses, search_rounds) = needs
            .fold((Uses::NONE, 0), |(all, most), &([a, b, c], rounds)| (all | a | b | c, rounds.max(most)));
        let any_skeleton = !skeletons.are_ordinary(self.shape);
        let scaled =
            skeletons.scaled || crowd.library.needs.keys().any(|(uses, _)| uses[SCALE] != Uses::NONE);
        let will_do = |tier: &Tier| {
            let has_uses = tier.clips.any_uses() | uses == tier.clips.any_uses();
            has_uses
                && (tier.clips.scaled || !scaled)
                && (tier.any_skeleton || !any_skeleton || self.hierarchies.is_some())
        };
        let tier = TIERS.iter().position(will_do).unwrap_or(TIERS.len() - 1);

        let Skeletons { steps, registers, .. } = skeletons;
        let demands = Demands {
            steps,
            registers,
            extras: true,
            search_rounds,
            clips: ClipFeatures { rotations: uses, ..Default::default() },
        };
        if self.hierarchies.is_none()
            && pipelines.is_software
            && KernelChoice::new(pipelines, demands, Some(self.shape), 0, false).split
        {
            return Err(Error::invalid(format!(
                "a software adapter cannot sample {steps} nodes of these clips in one kernel; use CrowdOptions::local_poses"
            )));
        }
        let mixing = self
            .mixing
            .map_or(crowd.mixings.iter().rposition(|&count| count > 0).unwrap_or(0), |own| own as usize);
        Ok(Choice { sampler: tier * MIXINGS.len() + mixing, any_skeleton })
    }

    /// Records the blending, if it has a dispatch of its own.
    pub fn record_sampling(&self, pass: &mut wgpu::ComputePass<'_>, choice: Choice, groups: u32) {
        if self.hierarchies.is_some() {
            self.samplers[choice.sampler].dispatch(pass, groups);
        }
    }

    pub fn record_hierarchy(&self, pass: &mut wgpu::ComputePass<'_>, choice: Choice, groups: u32) {
        let stored = self.hierarchies.as_ref().map(|kernels| &kernels[usize::from(choice.any_skeleton)]);
        stored.unwrap_or(&self.samplers[choice.sampler]).dispatch(pass, groups);
    }

    /// The dispatches in a frame that has changes.
    pub fn count(&self) -> usize {
        let optional = [&self.goals, &self.dual, &self.bounds, &self.texture];
        4 + usize::from(self.hierarchies.is_some()) + optional.into_iter().flatten().count()
    }
}
