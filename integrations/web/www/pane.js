// One picture of the crowd, with a chart of a joint's angular speed below it.

import { find } from "./dom.js";

/** @import { Camera } from "./camera.js" */
/** @import { View } from "./pkg/arcpose_page.js" */

export class Pane {
  /** @type {View | undefined} */
  view;
  /** Seconds in the charted clip. */
  #duration = 0;

  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.figure = figure;
    this.canvas = find("canvas", HTMLCanvasElement, figure);
    this.caption = find("figcaption", HTMLElement, figure);
    this.chart = find(".chart", HTMLElement, figure);
    this.playhead = find("line", SVGLineElement, figure);
  }

  /**
   * Replaces the view, and frees the old one.
   * @param {View | undefined} view
   * @param {string} caption
   */
  show(view, caption) {
    this.view?.free();
    this.view = view;
    this.caption.textContent = caption;
  }

  /**
   * Charts speeds at even times through a clip of `duration` seconds, on a scale that ends at `top`.
   * @param {string} title
   * @param {Float64Array} speeds
   * @param {number} top
   * @param {number} duration
   */
  plot(title, speeds, top, duration) {
    const points = [...speeds].map((speed, index) => `${(index + 0.5) / speeds.length},${0.97 - (0.9 * speed) / top}`);
    find("polyline", SVGPolylineElement, this.chart).setAttribute("points", points.join(" "));
    find("p", HTMLElement, this.chart).textContent = title;
    this.#duration = duration;
  }

  /**
   * @param {number} seconds
   * @param {Camera} camera
   * @param {number} pixelRatio
   */
  draw(seconds, { yaw, pitch, zoom }, pixelRatio) {
    const pixels = (/** @type {number} */ side) => Math.max(1, Math.round(side * pixelRatio));
    this.view?.draw(seconds, pixels(this.canvas.clientWidth), pixels(this.canvas.clientHeight), yaw, pitch, zoom);
    const phase = this.#duration > 0 ? (seconds / this.#duration) % 1 : 0;
    this.playhead.setAttribute("transform", `translate(${phase})`);
  }
}
