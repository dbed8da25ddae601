//! The WebAssembly half of the page: it loads characters, draws crowds and times the back ends. The JavaScript
//! in `www` owns the controls.

mod bench;
mod edit;
mod fault;
mod gpu;
mod model;
mod view;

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
