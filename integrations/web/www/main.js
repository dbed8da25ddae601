// Starts the page, and joins its controls to the character that is open.

import { openAdapter } from "./adapter.js";
import { runBenchmark } from "./bench.js";
import { fitControls, onControls } from "./controls.js";
import { counted, element, find, hideFault, messageOf, showFault, withText } from "./dom.js";
import { onFiles, readModel } from "./files.js";
import init, { Model } from "./pkg/arcpose_page.js";
import { Scene } from "./scene.js";

element("#dismiss").addEventListener("click", hideFault);
await init().catch((error) => {
  showFault("The page's WebAssembly did not load", error);
  throw error;
});

const adapter = await openAdapter().catch((error) => {
  element("#no-webgpu-cause").textContent = messageOf(error);
  element("#no-webgpu").hidden = false;
  element("#panes").hidden = element("footer").hidden = true;
  return undefined;
});
const scene = adapter && new Scene(adapter.gpu);
const run = find("#run", HTMLButtonElement);
/** @type {Model | undefined} */
let model;
/** How many characters have been asked for. Of several that load at once, the last one asked for wins. */
let requests = 0;
/** The benchmark, which has the model until it ends. */
let benchmark = Promise.resolve();

/**
 * Opens a character. If that fails, the page says why and keeps the old one.
 * @param {string} name
 * @param {() => Model | Promise<Model>} load
 */
async function open(name, load) {
  const request = ++requests;
  try {
    const loaded = await load();
    await benchmark;
    if (request === requests) {
      adopt(loaded);
      describe(name, loaded);
      hideFault();
    } else {
      loaded.free();
    }
  } catch (error) {
    showFault(name, error);
  }
}

/** @param {Model} loaded */
function adopt(loaded) {
  const software = adapter?.gpu.software ?? true;
  try {
    fitControls(loaded, software);
    scene?.stage(loaded);
  } catch (error) {
    loaded.free();
    if (model) {
      fitControls(model, software);
      restage();
    }
    throw error;
  }
  model?.free();
  model = loaded;
  scene?.camera.reset();
}

/**
 * @param {string} name
 * @param {Model} described
 */
function describe(name, { nodes, clips, triangles, warnings }) {
  element("#name").textContent = name;
  const facts = [counted(nodes.length, "node"), counted(clips.length, "clip"), counted(triangles, "triangle")];
  element("#facts").textContent = facts.join(", ");
  element("#warnings").hidden = warnings.length === 0;
  element("#warnings summary").textContent = counted(warnings.length, "warning");
  element("#warnings ul").replaceChildren(...warnings.map((warning) => withText("li", warning)));
}

function restage() {
  try {
    if (model) {
      scene?.stage(model);
      hideFault();
    }
  } catch (error) {
    showFault("The crowd cannot be built", error);
  }
}

const openBuiltIn = () => open("The built-in character", () => Model.builtIn());
element("#built-in").addEventListener("click", openBuiltIn);
onFiles((file, all) => open(file.name, () => readModel(file, all)));
onControls(restage);
run.addEventListener("click", () => {
  if (model) {
    run.disabled = true;
    benchmark = runBenchmark(model, adapter).finally(() => (run.disabled = false));
  }
});

element("#adapter").textContent = adapter?.description ?? "No WebGPU adapter";
await openBuiltIn();
find("#controls", HTMLFieldSetElement).disabled = !adapter;
run.disabled = false;
