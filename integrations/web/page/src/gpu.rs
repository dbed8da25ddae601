//! The page's device.

use std::sync::{Arc, Mutex, PoisonError};

use arcpose::gpu::{Context, wgpu};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::fault::Outcome;

/// A WebGPU device.
#[wasm_bindgen]
pub struct Gpu {
    pub(crate) context: Context,
    /// The format that the browser prefers for a canvas.
    pub(crate) format: wgpu::TextureFormat,
    fault: Arc<Mutex<Option<String>>>,
}

#[wasm_bindgen]
impl Gpu {
    /// Opens the fastest adapter. `format` is the result of `getPreferredCanvasFormat`.
    pub async fn open(format: String) -> Outcome<Gpu> {
        let (context, fault) = (Context::new().await?, Arc::new(Mutex::new(None)));
        let shared = fault.clone();
        // The first fault causes those that follow, so it alone is kept.
        let report = move |message: String| {
            shared.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(message);
        };
        let report_error = report.clone();
        context
            .device()
            .on_uncaptured_error(Arc::new(move |error: wgpu::Error| report_error(error.to_string())));
        context
            .device()
            .set_device_lost_callback(move |_, cause| report(format!("the device was lost: {cause}")));
        let format = match format.as_str() {
            "bgra8unorm" => wgpu::TextureFormat::Bgra8Unorm,
            _ => wgpu::TextureFormat::Rgba8Unorm,
        };
        Ok(Self { context, format, fault })
    }

    /// Whether the adapter runs shaders on the CPU.
    #[wasm_bindgen(getter)]
    pub fn software(&self) -> bool {
        self.context.is_software()
    }

    /// What the device has complained of since the last call, if anything.
    #[wasm_bindgen(js_name = takeFault)]
    pub fn take_fault(&self) -> Option<String> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
