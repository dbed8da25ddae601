// The page's own server, and headless Chromium with a software WebGPU adapter.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { chromium } from "playwright-core";

const FLAGS = [
  ...["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"],
  ...["--disable-sync", "--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--disable-gpu-watchdog"],
  // Without these, WebGPU computes but its canvas stays blank.
  ...["--enable-features=Vulkan", "--use-vulkan=swiftshader", "--use-angle=swiftshader"],
];

/** Builds and serves the page, and starts the browser. */
export async function start() {
  const server = spawn(process.env.ARCPOSE_SERVER, ["--port", "0", "--checks"], { stdio: ["ignore", "pipe", "inherit"] });
  process.on("exit", () => server.kill());
  const ended = once(server, "exit").then(() => ["the server ended"]);
  const [line] = await Promise.race([once(createInterface(server.stdout), "line"), ended]);
  const [url] = line.match(/http:\/\/127\.0\.0\.1:\d+\//) ?? assert.fail(line);
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: FLAGS });

  /** Runs `body` on a new page. Any error in its console and any request but for the page's own files fails. */
  async function visit(body, beforeLoad = () => {}) {
    const page = await browser.newPage({ viewport: { width: 1200, height: 760 } });
    const faults = [];
    page.setDefaultTimeout(120_000);
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("request", (request) => {
      if (request.method() !== "GET" || !request.url().startsWith(url) || request.url().includes("?")) {
        faults.push(`${request.method()} ${request.url()}`);
      }
    });
    // A panic in a future never settles its promise, so the first fault ends the wait.
    const failed = new Promise((resolve) => page.on("pageerror", resolve));
    try {
      await page.addInitScript(beforeLoad);
      await page.goto(url);
      await Promise.race([failed, page.waitForSelector("#run:enabled").then(() => body(page))]);
    } finally {
      await page.close();
      assert.deepEqual(faults, []);
    }
  }

  async function stop() {
    await browser.close();
    server.kill();
  }
  return { url, visit, stop };
}

/** Drops files on the page. Each is a name and its bytes. */
export function drop(page, ...files) {
  const encoded = files.map(([name, bytes]) => [name, Buffer.from(bytes).toString("base64")]);
  return page.evaluate((files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, base64] of files) {
      dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
    }
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, encoded);
}

/** The pixels that the browser shows in the lower part of a canvas, below any caption, as RGBA bytes. */
export async function pixels(page, selector) {
  await page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
  const { x, y, width, height } = await page.locator(selector).boundingBox();
  const clip = { x: Math.ceil(x), y: y + 100, width: Math.floor(width) - 2, height: Math.floor(height) - 102 };
  const png = await page.screenshot({ clip });
  const base64 = await page.evaluate(async (base64) => {
    const image = await createImageBitmap(new Blob([Uint8Array.fromBase64(base64)]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    return new Uint8Array(context.getImageData(0, 0, image.width, image.height).data).toBase64();
  }, png.toString("base64"));
  return Buffer.from(base64, "base64");
}

/** Saves a picture of the page in the folder that ARCPOSE_SCREENSHOTS names, if it is set. */
export async function screenshot(page, name) {
  const folder = process.env.ARCPOSE_SCREENSHOTS;
  if (folder) {
    mkdirSync(folder, { recursive: true });
    await page.screenshot({ path: join(folder, `${name}.png`) });
  }
}
