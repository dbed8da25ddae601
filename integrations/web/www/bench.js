// The benchmark's dialog. Its report has the fields of `arcpose bench --json`.

import { counted, element, find, messageOf, withText } from "./dom.js";
import { Workload, cpuDescription } from "./pkg/arcpose_page.js";

/** @import { Adapter } from "./adapter.js" */
/** @import { Model } from "./pkg/arcpose_page.js" */

/**
 * @typedef {object} Row
 * @property {string} backend
 * @property {string} curve
 * @property {number} instances
 * @property {number} joints
 * @property {number} joints_per_second
 * @property {number | null} max_error Null where a pose is not finite.
 * @property {string} timer
 * @property {string} [shape]
 * @property {number} [round_trip_joints_per_second]
 */

const CURVES = ["slerp", "circular", "squad", "nlerp"];
/** The command's own crowd, and a smaller one that a software adapter finishes in good time. */
const INSTANCES = { hardware: 16384, software: 2048 };

const dialog = find("#bench", HTMLDialogElement);
const copy = find("#copy", HTMLButtonElement);
const status = element("#bench-status");
const json = element("#bench-json");

copy.addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText(json.textContent);
    copy.textContent = "Copied";
  } catch {
    find("details", HTMLDetailsElement, dialog).open = true;
    getSelection()?.selectAllChildren(json);
    status.textContent = "The browser keeps its clipboard closed. The JSON is selected, for you to copy.";
  }
});

/**
 * Measures `model` on the CPU and on the adapter, if there is one. Closing the dialog ends it early.
 * @param {Model} model
 * @param {Adapter | undefined} adapter
 */
export async function runBenchmark(model, adapter) {
  const gpu = adapter?.gpu;
  const machine = [`CPU: ${cpuDescription()}`, `GPU: ${adapter?.description ?? "none"}`];
  element("#bench-machine").textContent = machine.join("\n");
  element("#bench-software").hidden = !gpu?.software;
  element("#bench-rows").replaceChildren();
  [json.textContent, copy.textContent, copy.disabled] = ["", "Copy the JSON", true];
  dialog.showModal();

  /** @type {Row[]} */
  const results = [];
  try {
    // Another curve would make compressed clips exact again.
    for (const curve of model.compressed ? ["file"] : CURVES) {
      for (const device of gpu ? [undefined, gpu] : [undefined]) {
        status.textContent = `Measuring the curve "${curve}" on the ${device ? "GPU" : "CPU"}…`;
        // The CPU back end holds the page's only thread, so the browser gets time to paint first.
        await new Promise((resume) => setTimeout(resume, 50));
        if (!dialog.open) {
          return;
        }
        const work = new Workload(model, curve, INSTANCES[gpu?.software ? "software" : "hardware"]);
        /** @type {Row[]} */
        const rows = JSON.parse(await (device ? work.onGpu(device) : work.onCpu()).finally(() => work.free()));
        element("#bench-rows").append(...rows.map(tableRow));
        results.push(...rows);
      }
    }
  } catch (error) {
    status.textContent = `The benchmark failed: ${messageOf(error)}`;
    return;
  }
  const crowd = `${counted(results[0].instances, "instance")} of ${counted(results[0].joints, "joint")}`;
  status.textContent = `${crowd}. Speeds are in millions of joints a second; a round trip includes upload and readback.`;
  const report = { adapter: adapter?.description ?? cpuDescription(), software: gpu?.software ?? null, results };
  json.textContent = JSON.stringify(report, null, 2);
  copy.disabled = false;
}

/** @param {Row} row */
function tableRow(row) {
  const millions = (/** @type {number | undefined} */ speed) => (speed === undefined ? "–" : (speed / 1e6).toFixed(1));
  const speeds = [row.joints_per_second, row.round_trip_joints_per_second].map(millions);
  const cells = [row.backend, row.shape ?? "–", row.curve, ...speeds, row.max_error?.toExponential(1) ?? "infinite"];
  const line = document.createElement("tr");
  line.append(...cells.map((text) => withText("td", text)));
  return line;
}
