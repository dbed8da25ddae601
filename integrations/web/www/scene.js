// The panes, and the loop that draws them.

import { Camera } from "./camera.js";
import { playbackSpeed, settings } from "./controls.js";
import { counted, element, find, showFault } from "./dom.js";
import { Pane } from "./pane.js";
import { View } from "./pkg/arcpose_page.js";

/** @import { Gpu, Model } from "./pkg/arcpose_page.js" */

const CHART_SAMPLES = 600;

export class Scene {
  camera = new Camera(element("#panes"));
  #panes = [new Pane(element("#main-pane")), new Pane(element("#slerp-pane"))];
  #gpu;
  /** The crowd's clock, which follows the speed control. */
  #seconds = 0;
  /** When the last animation frame was, in milliseconds. */
  #lastTick = 0;
  /** What the canvases show, so that a still picture is not drawn again. */
  #shown = "";
  /** The frames since a time in milliseconds. */
  #rate = { frames: 0, since: 0 };

  /** @param {Gpu} gpu */
  constructor(gpu) {
    this.#gpu = gpu;
    requestAnimationFrame((now) => this.#tick(now));
  }

  /**
   * Builds the crowd that the controls ask for. If that throws, the old crowd stays.
   * @param {Model} model
   */
  stage(model) {
    const { count, clip, curve, curveTitle, stride, compare } = settings();
    const curves = compare ? [curve, "slerp"] : [curve];
    const node = compare && clip !== undefined ? model.busiestNode(clip) : undefined;
    const { clientWidth, clientHeight } = element("#panes");
    const aspect = Math.max(clientWidth, 1) / Math.max(clientHeight, 1) / curves.length;
    const built = curves.map((name, index) => {
      const variant = model.variant(name, stride);
      try {
        const view = new View(this.#gpu, this.#panes[index].canvas, variant, clip, count, aspect);
        return { view, speeds: variant.speeds(clip ?? 0, node ?? 0, node === undefined ? 0 : CHART_SAMPLES) };
      } finally {
        variant.free();
      }
    });

    const top = Math.max(1e-6, ...built.flatMap(({ speeds }) => [...speeds]));
    this.#panes.forEach((pane, index) => {
      pane.show(built.at(index)?.view, compare ? [curveTitle, "Slerp"][index] : "");
      pane.figure.hidden = index >= built.length;
      pane.chart.hidden = node === undefined;
      if (clip !== undefined && node !== undefined) {
        const title = `Angular speed of ${model.nodes[node] || `node ${node}`}, from 0 to ${top.toFixed(1)} rad/s`;
        pane.plot(title, built[index].speeds, top, model.durations[clip]);
      }
    });
    this.#shown = "";
    this.#check(built.map(({ view }) => view));
  }

  /**
   * Shows how far the views' matrices are from the reference.
   * @param {View[]} views
   */
  async #check(views) {
    element("#error").textContent = "";
    try {
      const errors = await Promise.all(views.map((view) => view.error(this.#seconds)));
      if (views[0] === this.#panes[0].view) {
        element("#error").textContent = `Error against the f64 reference: ${Math.max(...errors).toExponential(1)}`;
      }
    } catch (error) {
      showFault("The poses cannot be checked", error);
    }
  }

  /** @param {number} now */
  #tick(now) {
    requestAnimationFrame((next) => this.#tick(next));
    const elapsed = Math.min(now - this.#lastTick, 250) / 1000;
    this.#lastTick = now;
    // The benchmark needs the device to itself.
    if (find("#bench", HTMLDialogElement).open) {
      this.#rate = { frames: 0, since: now };
      return;
    }
    this.#seconds += elapsed * playbackSpeed();
    try {
      this.#draw(now);
    } catch (error) {
      this.#panes.forEach((pane) => pane.show(undefined, ""));
      showFault("The crowd cannot be drawn", error);
    }
  }

  /** @param {number} now */
  #draw(now) {
    const fault = this.#gpu.takeFault();
    if (fault !== undefined) {
      throw new Error(fault);
    }
    const panes = this.#panes.filter((pane) => pane.view);
    // A software adapter pays for every pixel.
    const pixelRatio = Math.min(devicePixelRatio, this.#gpu.software ? 1 : 2);
    const sizes = panes.map(({ canvas }) => [canvas.clientWidth, canvas.clientHeight]);
    const wanted = JSON.stringify([this.#seconds, this.camera, pixelRatio, sizes]);
    if (wanted !== this.#shown && panes.length > 0 && panes.every((pane) => pane.view?.ready)) {
      panes.forEach((pane) => pane.draw(this.#seconds, this.camera, pixelRatio));
      this.#shown = wanted;
      this.#rate.frames += 1;
    }
    const { frames, since } = this.#rate;
    if (now - since >= 1000) {
      const rate = `${counted(Math.round((1000 * frames) / (now - since)), "frame")} a second`;
      element("#rate").textContent = playbackSpeed() === 0 ? "Paused" : rate;
      this.#rate = { frames: 0, since: now };
    }
  }
}
