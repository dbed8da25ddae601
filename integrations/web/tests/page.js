// Drives the library and the page in Chromium. `.ci/web` runs it.
// ARCPOSE is the command, ARCPOSE_SERVER the server's program, and ARCPOSE_SHARED the folder of real files.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { after, test } from "node:test";

import { drop, pixels, screenshot, start } from "./session.js";

/** The error past which `arcpose check` fails. */
const TOLERANCE = 2e-5;
const GROUND = [229, 231, 235];

const { url, visit, stop } = await start();
after(stop);

const assets = join(process.env.ARCPOSE_SHARED, "assets");
const asset = (path) => [basename(path), readFileSync(join(assets, path))];
const folder = (name) => readdirSync(join(assets, name)).map((file) => asset(join(name, file)));
const pause = (page) => page.fill("#speed", "0");
const opened = (page, name) =>
  page.waitForFunction((name) => document.querySelector("#name").textContent === name, name);

/** Plays for a few frames, however slow they are, and pauses. */
async function play(page) {
  await page.fill("#speed", "1");
  await page.evaluate(async () => {
    for (let frame = 0; frame < 10; frame++) {
      await new Promise(requestAnimationFrame);
    }
  });
  await pause(page);
}

/** The share of pixels that differ clearly between two pictures. */
function difference(a, b) {
  let different = 0;
  for (let at = 0; at < a.length; at += 4) {
    different += [0, 1, 2].some((part) => Math.abs(a[at + part] - b[at + part]) > 16);
  }
  return different / (a.length / 4);
}

/** Asserts that the poses match the reference and that figures stand on the ground. Returns the picture. */
async function assertCrowd(page, selector = "#main-pane canvas") {
  const error = Number((await page.textContent("#error:not(:empty)")).split(": ")[1]);
  assert.ok(error <= TOLERANCE, `the error is ${error}`);
  const picture = await pixels(page, selector);
  const covered = difference(picture, Buffer.alloc(picture.length, Buffer.from([...GROUND, 255])));
  assert.ok(covered > 0.005 && covered < 0.8, `figures cover ${covered} of the canvas`);
  assert.ok(await page.isHidden("#alert"), await page.textContent("#alert-text"));
  return picture;
}

async function assertFault(page, pattern) {
  await page.waitForSelector("#alert");
  assert.match(await page.textContent("#alert-text"), pattern);
}

/** Opens a character of two joints, which is quick to measure. */
async function openSmall(page) {
  await drop(page, asset("gltf/RiggedSimple/rigged_simple.gltf"));
  await opened(page, "rigged_simple.gltf");
}

async function benchmark(page) {
  await page.click("#run");
  await page.waitForSelector("#run:enabled", { state: "attached" });
  assert.ok(await page.isEnabled("#copy"), await page.textContent("#bench-status"));
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.click("#copy");
  await page.waitForSelector("#copy:text('Copied')");
  const report = JSON.parse(await page.evaluate(() => navigator.clipboard.readText()));
  assert.deepEqual(Object.keys(report), ["adapter", "software", "results"]);
  for (const row of report.results) {
    const fields = ["backend", "curve", "instances", "joints", "joints_per_second", "max_error", "timer"];
    const gpuFields = row.backend === "gpu" ? ["shape", "round_trip_joints_per_second"] : [];
    assert.deepEqual(Object.keys(row).sort(), [...fields, ...gpuFields].sort());
    assert.ok(row.max_error > 0 && row.max_error <= TOLERANCE && row.joints_per_second > 0, JSON.stringify(row));
  }
  assert.equal(await page.locator("#bench-rows tr").count(), report.results.length);
  return report;
}

for (const version of ["wgpu31", "wgpu30"]) {
  test(`${version} and SIMD match the reference, and no call blocks`, (t) =>
    visit(async (page) => {
      await pause(page);
      const errors = await page.evaluate(async (version) => {
        const checks = await import(`/pkg/checks_${version}.js`);
        await checks.default();
        await checks.checkBlocking();
        return { cpu: checks.checkCpu(), gpu: await checks.checkGpu() };
      }, version);
      t.diagnostic(JSON.stringify(errors));
      assert.ok(Object.values(errors).every((error) => error > 0 && error <= 1e-5), JSON.stringify(errors));
    }));
}

test("the crowd shows, moves, and follows its controls", () =>
  visit(async (page) => {
    await pause(page);
    let before = await assertCrowd(page);
    await screenshot(page, "built-in");
    const changes = {
      time: () => play(page),
      count: () => page.fill("#count", "1"),
      clip: () => page.selectOption("#clip", { label: "run" }),
      keys: () => page.selectOption("#stride", "16"),
      async camera() {
        await page.mouse.move(700, 400);
        await page.mouse.down();
        await page.mouse.move(800, 420);
        await page.mouse.up();
      },
    };
    for (const [name, change] of Object.entries(changes)) {
      await change();
      const now = await assertCrowd(page);
      assert.ok(difference(before, now) > 0.002, `the picture does not follow the ${name}`);
      before = now;
    }
  }));

test("circular blending is smooth where slerp beside it jumps", () =>
  visit(async (page) => {
    await page.click("#slow-motion");
    assert.equal(await page.textContent("#speed-text"), "0.2×");
    await pause(page);
    const largestJump = async (pane) => {
      await assertCrowd(page, `${pane} canvas`);
      const points = (await page.getAttribute(`${pane} polyline`, "points")).split(" ");
      const heights = points.map((point) => Number(point.split(",")[1]));
      return Math.max(...heights.slice(1).map((height, index) => Math.abs(height - heights[index])));
    };
    assert.ok((await largestJump("#slerp-pane")) > 5 * (await largestJump("#main-pane")));
    await screenshot(page, "slow-motion");
    await page.uncheck("#compare");
    await assertCrowd(page);
    assert.ok(await page.isHidden("#slerp-pane"));
  }));

test("real files open", () =>
  visit(async (page) => {
    await pause(page);
    for (const files of [[asset("gltf/Fox/Fox.glb")], [asset("bvh/cmu_12_01_walk.bvh")], folder("gltf/BoxWithSpaces")]) {
      const [name] = files.find(([name]) => /\.(glb|gltf|bvh)$/.test(name));
      await drop(page, ...files);
      await opened(page, name);
      // Hundreds of boxes would hide the ground.
      await page.fill("#count", "4");
      await assertCrowd(page);
      await screenshot(page, name);
    }
    await page.setInputFiles("#files", join(assets, "gltf/Mannequiny/mannequiny.glb"));
    await opened(page, "mannequiny.glb");
    await assertCrowd(page);
  }));

test("a clip of morph weights alone changes the picture", () =>
  visit(async (page) => {
    await drop(page, ...folder("gltf/AnimatedMorphCube"));
    await page.waitForSelector("#facts:text('12 triangles')");
    await page.fill("#count", "4");
    await pause(page);
    const before = await assertCrowd(page);
    await play(page);
    assert.ok(difference(before, await assertCrowd(page)) > 0.002);
  }));

test("an .arcpose file from the command opens, and is measured as it is stored", (t) =>
  visit(async (page) => {
    const scratch = mkdtempSync(join(tmpdir(), "arcpose-"));
    t.after(() => rmSync(scratch, { recursive: true }));
    execFileSync(process.env.ARCPOSE, ["pack", join(assets, "gltf/Fox/Fox.glb"), "-o", join(scratch, "fox.arcpose")]);
    const bytes = readFileSync(join(scratch, "fox.arcpose"));
    await pause(page);
    await drop(page, ["fox.arcpose", bytes]);
    await opened(page, "fox.arcpose");
    await assertCrowd(page);
    bytes[bytes.length - 10] ^= 1;
    await drop(page, ["damaged.arcpose", bytes]);
    await assertFault(page, /^damaged\.arcpose: .*checksum/);
    const { results } = await benchmark(page);
    assert.deepEqual(results.map((row) => row.curve), ["file", "file", "file"]);
  }));

test("a bad file shows its error, and the crowd stays", () =>
  visit(async (page) => {
    await pause(page);
    const apart = { asset: { version: "2.0" }, buffers: [{ uri: "data/my%20keys.bin", byteLength: 4 }] };
    const cases = [
      [["cut.glb", asset("gltf/Fox/Fox.glb")[1].subarray(0, 5000)], /^cut\.glb: .*\d/],
      [["empty.bvh", ""], /^empty\.bvh: the file is empty/],
      [["apart.gltf", JSON.stringify(apart)], /needs my keys\.bin/],
      [asset("fbx/walk.fbx"), /^walk\.fbx: this is FBX, which the page cannot read/],
    ];
    for (const [file, pattern] of cases) {
      await drop(page, file);
      await assertFault(page, pattern);
      await screenshot(page, `bad-${file[0]}`);
      await page.click("#dismiss");
    }
    assert.equal(await page.textContent("#name"), "The built-in character");
    await assertCrowd(page);
  }));

test("names from files stay text", () =>
  visit(async (page) => {
    const markup = "<b>bold</b>";
    const keys = Buffer.from(new Float32Array([0, 1, 0, 0, 0, 1, 0, 0.6, 0, 0.8]).buffer);
    const gltf = {
      asset: { version: "2.0" },
      nodes: [{ name: markup, children: [1] }, { translation: [1, 1, 0] }],
      buffers: [{ uri: `data:application/octet-stream;base64,${keys.toString("base64")}`, byteLength: 40 }],
      bufferViews: [{ buffer: 0, byteLength: 40 }],
      accessors: [
        { bufferView: 0, componentType: 5126, count: 2, type: "SCALAR", min: [0], max: [1] },
        { bufferView: 0, byteOffset: 8, componentType: 5126, count: 2, type: "VEC4" },
      ],
      animations: [
        {
          name: markup,
          samplers: [{ input: 0, output: 1 }],
          channels: [{ sampler: 0, target: { node: 0, path: "rotation" } }],
        },
      ],
    };
    await drop(page, [markup, JSON.stringify(gltf)]);
    await opened(page, markup);
    await page.click("#slow-motion");
    await drop(page, [markup, markup]);
    await page.waitForSelector("#alert");
    for (const selector of ["#clip", "#main-pane .chart p", "#alert-text"]) {
      assert.ok((await page.textContent(selector)).includes(markup), selector);
    }
    assert.equal(await page.locator("b").count(), 0);
  }));

test("the benchmark gives the command's JSON, and names a software adapter", () =>
  visit(async (page) => {
    await openSmall(page);
    const { adapter, software, results } = await benchmark(page);
    assert.match(adapter, /swiftshader.*a software adapter/i);
    assert.ok(software === true && (await page.isVisible("#bench-software")));
    const rows = (curve) => [`cpu ${curve}`, `per-instance ${curve}`, `per-joint ${curve}`];
    assert.deepEqual(
      results.map((row) => `${row.shape ?? row.backend} ${row.curve}`),
      ["slerp", "circular", "squad", "nlerp"].flatMap(rows),
    );
    await screenshot(page, "benchmark");
  }));

test("without WebGPU the page says so, and measures the CPU", async () => {
  const measure = async (page) => {
    assert.ok(await page.isVisible("#no-webgpu"));
    await screenshot(page, "no-webgpu");
    await openSmall(page);
    const { adapter, software, results } = await benchmark(page);
    assert.deepEqual([adapter, software, results.length], ["SIMD128, 1 thread", null, 4]);
  };
  await visit(measure, () => delete Navigator.prototype.gpu);
  const explain = async (page) => assert.match(await page.innerText("#no-webgpu"), /found no adapter/);
  await visit(explain, () => (navigator.gpu.requestAdapter = async () => null));
});

test("the server gives only the page's own files", async () => {
  const status = (path) => new Promise((resolve) => get(url, { path }, (response) => resolve(response.resume().statusCode)));
  const statuses = await Promise.all(["/main.js", "/absent.js", "/../eslint.config.js"].map(status));
  assert.deepEqual(statuses, [200, 404, 404]);
});
