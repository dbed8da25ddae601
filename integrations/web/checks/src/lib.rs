//! The library's tests in a browser, which `tests/page.js` calls. Each panics or throws if the library is wrong.

mod cases;
mod device;
mod host;
#[allow(dead_code, reason = "the suite uses the rest")]
#[path = "../../../../tests/suite/support/random.rs"]
mod random;

#[cfg(feature = "wgpu31")]
use arcpose::gpu;
#[cfg(feature = "wgpu30")]
use arcpose::gpu30 as gpu;
use cases::CURVES;
use wasm_bindgen::prelude::{JsError, wasm_bindgen};

#[wasm_bindgen(start)]
fn start() {
    console_error_panic_hook::set_once();
}

/// Tests the CPU back end, and returns its worst error.
#[wasm_bindgen(js_name = checkCpu)]
pub fn check_cpu() -> Result<f64, JsError> {
    Ok(host::check_cpu()?)
}

/// Tests that no blocking call waits for a device.
#[wasm_bindgen(js_name = checkBlocking)]
pub async fn check_blocking() -> Result<(), JsError> {
    Ok(host::check_blocking().await?)
}

/// Tests the GPU back end, and returns its worst error.
#[wasm_bindgen(js_name = checkGpu)]
pub async fn check_gpu() -> Result<f64, JsError> {
    Ok(device::check().await?)
}
