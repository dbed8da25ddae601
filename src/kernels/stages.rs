//! The dispatches of a frame's stages.

use super::buckets::LanesFor;
use super::dispatch::{Dispatch, Lanes};
use super::setup::{Members, Setup};
use super::sizes::stage_lanes;
use crate::compile::stages::{self, Stage, Stages};
use crate::stages::with_stages;

macro_rules! dispatches {
    ($($name:ident)+) => {
        impl Setup {
            /// For each stage that has a bit in `mask`.
            pub(super) fn stages(&self, mask: u32, fitted: Option<&Stages>) -> Vec<Dispatch> {
                let lanes = stage_lanes(self.per_joint);
                let all = [$((
                    concat!("arcpose.", stringify!($name)),
                    concat!("stages/", stringify!($name)),
                    stages::$name::Program::kernels(fitted.and_then(|all| Some(&all.$name.as_ref()?.0)), lanes),
                )),+];
                let mut dispatches = Vec::new();
                for (index, (label, file, kernels)) in all.into_iter().enumerate().filter(|(i, _)| mask >> i & 1 != 0) {
                    let shared = [("STAGE", index as u32), ("STAGE_LANES", lanes)];
                    for own in kernels {
                        dispatches.push(self.stage(label, file, &own.files, &[&shared[..], &own.constants].concat()));
                    }
                }
                dispatches
            }
        }
    };
}
with_stages!(dispatches);

impl Setup {
    fn stage(
        &self,
        label: &'static str,
        file: &'static str,
        files: &[&'static str],
        constants: &[(&str, u32)],
    ) -> Dispatch {
        let source = self.kernel_over(Members::Buckets(LanesFor::Stages), label, file);
        let source = source.set_u32("GOALS", self.goals).set_u32("STATE_TEXELS", self.state_texels);
        let source = files.iter().fold(source, |source, file| source.with(file));
        let source = constants.iter().fold(source, |source, (name, value)| source.set_u32(name, value));
        source.over(Lanes::Levels(LanesFor::Stages))
    }
}
