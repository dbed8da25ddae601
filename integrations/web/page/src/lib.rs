//! The WebAssembly half of the page: it loads characters, draws crowds and times the back ends. The JavaScript
//! in `www` owns the controls.

mod bench;
mod edit;
mod fault;
mod gpu;
mod model;
mod view;

// The page stages and draws its crowd as `arcpose render` does.
#[path = "../../../../src/bin/arcpose/render/bones.rs"]
mod bones;
#[allow(dead_code, reason = "the command uses the rest")]
#[path = "../../../../src/bin/arcpose/render/painter.rs"]
mod painter;
#[path = "../../../../src/bin/arcpose/render/staging.rs"]
mod staging;
mod cast {
    /// The index of a character, and what it plays.
    pub type Member = (usize, arcpose::Instance);
}

use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen(start)]
fn start() {
    console_error_panic_hook::set_once();
}

/// The CPU back end's instructions and threads.
#[wasm_bindgen(js_name = cpuDescription)]
pub fn cpu_description() -> String {
    arcpose::cpu::description()
}
