//! The programs of an output's stages.
//!
//! A stage works on finished matrices. So the pose kernels know nothing of stages, and one costs only as much as the
//! matrices that it moves.
//!
//! ```text
//! texels   a Place for each stage | the program of each one that is there
//! state    for each stage that has any: a texel that says whose it is and from which frame | the stage's own
//! ```

mod stage;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use bytemuck::{Pod, Zeroable};
pub(crate) use stage::{Joint, Stage};
use stage::{Matrices, Needs, Site, find_matrix};

use super::format::{Texel, shared_constants};
use crate::error::{At, Error, Result};
use crate::model::Skeleton;
use crate::request::Output;
use crate::stages::with_stages;

shared_constants! {
    CONSTANTS:
    NO_STATE = u32::MAX;
    /// The lanes that share an instance, in the shape that has more than one.
    SHARING_LANES = 4;
}

/// Where one stage of one level finds its things.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Place {
    /// The address of its program, from the first place; or 0 where the level has none.
    program: u32,
    pub first_goal: u32,
    /// The texel where it starts within an instance's state, or [`NO_STATE`].
    pub state: u32,
    /// Equal for the levels that keep the same parts, between which state carries over.
    pub key: u32,
}

macro_rules! programs {
    ($($name:ident)+) => {
        $(pub(crate) mod $name;)+

        #[derive(Clone, Debug)]
        pub(crate) struct Stages {
            $(pub $name: Option<($name::Program, Place)>,)+
        }

        impl Stages {
            /// For the matrices in `kept`, which are some of those in `whole`.
            pub(super) fn new(skeleton: &Skeleton, output: &Output, whole: &Matrices, kept: &Matrices) -> Result<Self> {
                let mut planner = Planner { skeleton, output, whole, kept, goals: 0, state: 0 };
                Ok(Self { $($name: planner.plan()?,)+ })
            }

            /// A bit for each stage that is there, the first lowest.
            pub fn mask(&self) -> u32 {
                [$(self.$name.is_some()),+].into_iter().rfold(0, |mask, is_there| mask << 1 | u32::from(is_there))
            }

            pub(super) fn to_texels(&self) -> Vec<Texel> {
                join(&[$(self.$name.as_ref().map(|(program, place)| (program.to_texels(), *place))),+])
            }
        }

        impl Output {
            /// The bytes that each instance of a crowd keeps from one frame to the next, for this output.
            /// [`Capacity::state_bytes`](crate::Capacity::state_bytes) must allow for them.
            pub fn state_bytes(&self) -> usize {
                [$(state_texels(&$name::Program::needs(self))),+].iter().sum::<usize>() * size_of::<Texel>()
            }
        }
    };
}
with_stages!(programs);

fn state_texels(needs: &Needs) -> usize {
    needs.state + usize::from(needs.state > 0)
}

fn join(programs: &[Option<(Vec<Texel>, Place)>]) -> Vec<Texel> {
    let mut texels = vec![Texel::default(); programs.len()];
    for (index, (program, place)) in
        programs.iter().enumerate().filter_map(|(i, own)| Some((i, own.as_ref()?)))
    {
        texels[index] = bytemuck::cast(Place { program: texels.len() as u32, ..*place });
        texels.extend(program);
    }
    texels
}

struct Planner<'a> {
    skeleton: &'a Skeleton,
    output: &'a Output,
    whole: &'a Matrices,
    kept: &'a Matrices,
    /// What the stages so far take.
    goals: u32,
    state: u32,
}

impl Planner<'_> {
    fn plan<S: Stage>(&mut self) -> Result<Option<(S, Place)>> {
        let (needs, skeleton, output) = (S::needs(self.output), self.skeleton, self.output);
        let rest = if needs.parts.is_empty() { Vec::new() } else { skeleton.rest_model() };
        for (index, nodes) in needs.parts.iter().enumerate() {
            let check = |&node: &usize| self.check(node, &rest[node]).at(|| skeleton.place(node));
            nodes.iter().try_for_each(check).at(|| format!("{} {index}", needs.part))?;
        }
        let is_kept = |nodes: &Vec<usize>| nodes.iter().all(|&node| find_matrix(self.kept, node).is_some());
        let kept = Vec::from_iter(needs.parts.iter().map(is_kept));
        let key = BuildHasherDefault::<DefaultHasher>::default().hash_one(&kept) as u32;
        let state = if needs.state > 0 { self.state } else { NO_STATE };
        let place = Place { program: 0, first_goal: self.goals, state, key };
        (self.goals, self.state) =
            (self.goals + needs.goals as u32, self.state + state_texels(&needs) as u32);
        let site = Site { skeleton, rest: &rest, output, matrices: self.kept, kept: &kept };
        kept.contains(&true).then(|| Ok((S::plan(&site)?, place))).transpose()
    }

    fn check(&self, node: usize, at_rest: &glam::DAffine3) -> Result<()> {
        if find_matrix(self.whole, node).is_none() {
            Err(Error::invalid("the output has no matrix that says where it is; add one with Output::attach"))
        } else if !at_rest.inverse().as_affine3a().is_finite() {
            Err(Error::invalid("it has a scale of zero at rest"))
        } else {
            Ok(())
        }
    }
}
