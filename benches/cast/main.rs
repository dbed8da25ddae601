//! A whole cast in one crowd, beside one character's batch.
//!
//! The rows of a table take turns, so a ratio holds on a busy machine too. Each time is a median.

#[allow(dead_code, unused_imports, reason = "each benchmark uses a part of it")]
#[path = "../common/mod.rs"]
mod common;
mod host;
mod poses;
mod scene;
mod turns;
mod upkeep;

use arcpose::Result;
use arcpose::gpu::Context;

use scene::{CHARACTERS, CLIPS, Cast, INSTANCES};

fn main() -> Result<()> {
    let gpu = pollster::block_on(Context::new()).inspect_err(|error| eprintln!("no GPU rows: {error}")).ok();
    let cast = Cast::new()?;
    println!("cpu: {}", arcpose::cpu::description());
    gpu.iter().for_each(|gpu| println!("gpu: {}", gpu.description()));
    println!(
        "{CHARACTERS} characters of one hierarchy and of different proportions, with {:?} joints at their levels of \
         detail.\n{INSTANCES} instances each loop one of {CLIPS} different clips, in no order.",
        cast.joints
    );

    upkeep::clip_memory(&cast)?;
    poses::on_cpu(&cast)?;
    if let Some(gpu) = &gpu {
        poses::on_device(&cast, gpu)?;
        upkeep::dispatches(&cast, gpu)?;
        host::changing_instances(&cast, gpu)?;
    }
    upkeep::adding_a_clip(&cast, gpu.as_ref())
}
