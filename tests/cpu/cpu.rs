//! The suite's tests of the CPU back end, without wgpu, so that they build quickly for any processor.
#![allow(dead_code, unused_mut, reason = "the rest of the suite and its GPU parts are left out")]

#[path = "../suite/compression.rs"]
mod compression;
#[path = "../suite/cpu_paths.rs"]
mod cpu_paths;
#[path = "../suite/curve_backends.rs"]
mod curve_backends;
#[path = "../suite/layers.rs"]
mod layers;
#[path = "../suite/poses.rs"]
mod poses;
#[path = "../suite/rotations.rs"]
mod rotations;
#[path = "../suite/skinning.rs"]
mod skinning;
#[path = "../suite/support/mod.rs"]
mod support;

#[test]
fn the_instructions_are_those_that_the_run_is_for() {
    let wanted =
        std::env::var("ARCPOSE_INSTRUCTIONS").expect("ARCPOSE_INSTRUCTIONS names them, such as NEON");
    assert_eq!(arcpose::cpu::description(), format!("{wanted}, 1 thread"));
}
