// The browser's WebGPU adapter.

import { Gpu } from "./pkg/arcpose_page.js";

/** @typedef {{ gpu: Gpu, description: string }} Adapter */

/**
 * Opens the fastest adapter, or throws an error that says why there is none.
 * @returns {Promise<Adapter>}
 */
export async function openAdapter() {
  if (!navigator.gpu) {
    throw new Error(isSecureContext ? "navigator.gpu is missing." : "WebGPU needs HTTPS or localhost.");
  }
  // wgpu passes on only an adapter's description, which most browsers leave empty. So the page asks for the
  // same adapter, to learn its vendor and architecture.
  const adapter = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) {
    throw new Error("The browser has WebGPU, but found no adapter that it can use.");
  }
  const gpu = await Gpu.open(navigator.gpu.getPreferredCanvasFormat());
  const { description, vendor, architecture } = adapter.info;
  const name = description || `${vendor} ${architecture}`.trim() || "an unnamed adapter";
  return { gpu, description: `${name} via webgpu${gpu.software ? ", a software adapter" : ""}` };
}
