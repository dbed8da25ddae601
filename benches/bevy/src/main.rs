//! bevy_animation beside the CPU back end and the glam loop, on the same crowd and in one run.

#[path = "../../common/mod.rs"]
mod common;
mod world;

use std::hint::black_box;

use arcpose::{Output, Rig, cpu};
use common::baseline::Baseline;
use common::{CROWD, Table, error, instances, playheads};

fn main() -> arcpose::Result<()> {
    let mut table = Table::new();
    for (name, character) in common::characters() {
        let (plays, joints) = (playheads(&character, CROWD, 1), CROWD * character.skins()[0].joints().len());
        let (crowd, mut out) = (instances(&plays), vec![0.0; 12 * joints]);
        let mut app = world::build(&character, &plays);
        if table.time(&name, "bevy_animation", joints, || app.update()) {
            table.error(error(&character, &crowd, world::matrices(&app)));
        }
        drop(app);
        let (baseline, evaluator) =
            (Baseline::new(&character), cpu::Evaluator::new(&Rig::new(&character)?, &Output::skin(0))?);
        if table.time(&name, "glam slerp", joints, || baseline.evaluate(&plays, black_box(&mut out))) {
            table.error(error(&character, &crowd, &out));
        }
        if table.time(&name, "cpu slerp", joints, || {
            evaluator.evaluate(&crowd, black_box(&mut out)).expect("valid instances")
        }) {
            table.error(error(&character, &crowd, &out));
        }
    }
    table.print();
    Ok(())
}
