// A camera that the pointer turns and the wheel zooms.

/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** The change from the view that frames the crowd: radians, and a factor on the distance. */
export class Camera {
  yaw = 0;
  pitch = 0;
  zoom = 1;

  /** @param {HTMLElement} area */
  constructor(area) {
    area.addEventListener("pointerdown", (event) => area.setPointerCapture(event.pointerId));
    area.addEventListener("pointermove", (event) => {
      if (area.hasPointerCapture(event.pointerId)) {
        this.yaw -= 0.006 * event.movementX;
        // The camera stays above the ground, and short of straight overhead.
        this.pitch = clamp(this.pitch + 0.006 * event.movementY, -0.33, 1.1);
      }
    });
    const zoom = (/** @type {WheelEvent} */ event) => {
      event.preventDefault();
      this.zoom = clamp(this.zoom * Math.exp(0.001 * event.deltaY), 0.05, 3);
    };
    area.addEventListener("wheel", zoom, { passive: false });
    area.addEventListener("dblclick", () => this.reset());
  }

  reset() {
    [this.yaw, this.pitch, this.zoom] = [0, 0, 1];
  }
}
