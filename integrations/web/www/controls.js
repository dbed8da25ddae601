// The controls of the crowd and of its curve.

import { element, find } from "./dom.js";

/** @import { Model } from "./pkg/arcpose_page.js" */

/**
 * @typedef {object} Settings
 * @property {number} count
 * @property {number | undefined} clip Undefined for a mix of all clips.
 * @property {string} curve Its name on the command line.
 * @property {string} curveTitle
 * @property {number} stride Of every so many rotation keys, one is kept.
 * @property {boolean} compare Whether slerp shows beside the curve.
 */

/** Squares, which fill the crowd's grid. */
const COUNTS = [1, 4, 9, 25, 49, 100, 225, 400, 900, 2500, 4900, 10000, 22500, 40000];
/** The triangles that a crowd starts with at most, and that it can ever have. Past that a driver may give up. */
const TRIANGLES = { hardware: [3e6, 1e8], software: [1e5, 5e6] };

const count = find("#count", HTMLInputElement);
const clip = find("#clip", HTMLSelectElement);
const speed = find("#speed", HTMLInputElement);
const curve = find("#curve", HTMLSelectElement);
const stride = find("#stride", HTMLSelectElement);
const compare = find("#compare", HTMLInputElement);

/** @returns {Settings} */
export function settings() {
  return {
    count: COUNTS[count.valueAsNumber],
    clip: clip.value === "" ? undefined : Number(clip.value),
    curve: curve.value,
    curveTitle: curve.selectedOptions[0].text,
    stride: Number(stride.value),
    compare: compare.checked,
  };
}

/** Seconds of a clip that play in one second. */
export const playbackSpeed = () => speed.valueAsNumber;

/**
 * Fits the controls to a new model.
 * @param {Model} model
 * @param {boolean} software Whether the adapter runs shaders on the CPU.
 */
export function fitControls(model, software) {
  const [first, most] = TRIANGLES[software ? "software" : "hardware"].map((triangles) =>
    Math.max(0, COUNTS.findLastIndex((instances) => instances * model.triangles <= triangles)),
  );
  count.max = String(most);
  count.valueAsNumber = compare.checked ? 0 : Math.min(first, COUNTS.indexOf(900));
  const clips = model.clips.map((name, index) => new Option(name || `Clip ${index}`, String(index)));
  const all = new Option(clips.length === 0 ? "None: the rest pose" : "All, mixed", "");
  clip.replaceChildren(...(clips.length === 1 ? [] : [all]), ...clips);
  showValues();
}

/** @param {() => void} restage Called when the crowd must be built anew. */
export function onControls(restage) {
  for (const control of [count, clip, curve, stride, compare]) {
    control.addEventListener("change", () => {
      // A file's own curve is nearly always slerp, and the chart follows one clip.
      if (control === compare && compare.checked) {
        curve.value = curve.value === "file" ? "circular" : curve.value;
        chooseOneClip();
      }
      restage();
    });
  }
  element("#controls").addEventListener("input", showValues);
  element("#slow-motion").addEventListener("click", () => {
    [count.value, speed.value, curve.value, stride.value, compare.checked] = ["0", "0.2", "circular", "4", true];
    chooseOneClip();
    showValues();
    restage();
  });
}

function chooseOneClip() {
  if (clip.value === "" && clip.length > 1) {
    clip.value = "0";
  }
}

function showValues() {
  element("#count-text").textContent = COUNTS[count.valueAsNumber].toLocaleString("en");
  element("#speed-text").textContent = speed.valueAsNumber === 0 ? "paused" : `${speed.value}×`;
}
