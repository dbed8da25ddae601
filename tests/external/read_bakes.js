// ktx-parse, three.js and Khronos's validator read what `arcpose bake` writes.
// Usage: node read_bakes.js ARCPOSE (FILE [--clips-from FILE])...

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";

import validator from "gltf-validator";
import * as ktx from "ktx-parse";
import { AnimationMixer, DataUtils, LoopOnce, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

/** @typedef {string[]} Source A file, and any flags that add clips to it. */
/** @typedef {{node: number, primitive: number, positions: number[][]}} PosedMesh */

const [arcpose, ...inputs] = process.argv.slice(2);
/** @type {Source[]} */
const sources = [];
while (inputs.length > 0) {
  sources.push(inputs.splice(0, inputs[1] === "--clips-from" ? 3 : 1));
}
/** @type {(...words: (string | number)[]) => Buffer} */
const run = (...words) => execFileSync(arcpose, words.map(String), { maxBuffer: 1 << 30, stdio: "pipe" });

/** @type {(source: Source, path: string, ...options: (string | number)[]) => [Buffer, object]} */
function bake(source, path, ...options) {
  run("bake", ...source, "-o", path, "--fps", 20, "--backend", "cpu", "--curve", "circular", ...options);
  return [readFileSync(path), JSON.parse(readFileSync(`${path}.json`))];
}

/**
 * The reference at a clip's first, middle and last frames.
 * @type {(source: Source, index: number, clip: object, ...options: string[]) => object[]}
 */
function reference(source, index, clip, ...options) {
  const frames = [0, clip.frame_count >> 1, clip.frame_count - 1];
  const times = frames.map((frame) => frame / clip.fps).join();
  const flags = ["--clip", index, "--time", times, "--backend", "reference", "--curve", "circular", ...options];
  const output = run("sample", ...source, ...flags);
  return JSON.parse(output).samples.map((sample, i) => ({ ...sample, frame: frames[i] }));
}

/** @type {(found: ArrayLike<number>, expected: number[], rounding?: number) => void} */
function assertClose(found, expected, rounding = 0) {
  const allowed = rounding + 2e-5 * expected.reduce((size, value) => Math.max(size, Math.abs(value)), 1);
  assert.equal(found.length, expected.length);
  expected.forEach((value, i) => assert.ok(Math.abs(found[i] - value) <= allowed, `${found[i]} is not ${value}`));
}

/** @type {(source: Source, path: string, half: boolean) => void} */
function checkTexture(source, path, half) {
  const [bytes, { layout, clips, joints }] = bake(source, path, ...(half ? ["--half", "--max-side", 500] : []));
  const texture = ktx.read(bytes);
  assert.equal(texture.vkFormat, half ? ktx.VK_FORMAT_R16G16B16A16_SFLOAT : ktx.VK_FORMAT_R32G32B32A32_SFLOAT);
  assert.deepEqual([texture.pixelWidth, texture.pixelHeight], [layout.width, layout.height]);
  const { buffer } = Uint8Array.from(texture.levels[0].levelData);
  const values = half ? Float32Array.from(new Uint16Array(buffer), DataUtils.fromHalfFloat) : new Float32Array(buffer);
  assert.equal(values.length, 4 * layout.width * layout.height);
  for (const [index, clip] of clips.entries()) {
    for (const { frame, skins, nodes } of reference(source, index, clip)) {
      const matrices = skins[0]?.matrices ?? nodes.map((node) => node.matrix);
      const rows = matrices.flatMap((m) => [0, 1, 2].flatMap((row) => [0, 4, 8, 12].map((column) => m[column + row])));
      const first = (clip.first_frame + frame) * joints.length * 12;
      assertClose(values.subarray(first, first + rows.length), rows, layout.rounding_error);
    }
  }
}

/**
 * How often the validator reports each kind of error.
 * @type {(path: string) => Promise<Map<string, number>>}
 */
async function errorsOf(path) {
  const externalResourceFunction = async (uri) => readFileSync(join(dirname(path), decodeURIComponent(uri)));
  const report = await validator.validateBytes(readFileSync(path), { externalResourceFunction, maxIssues: 0 });
  const counts = new Map();
  for (const { code } of report.issues.messages.filter((message) => message.severity === 0)) {
    counts.set(code, (counts.get(code) ?? 0) + 1);
  }
  return counts;
}

/**
 * Holds the vertices that three.js morphs and skins against ours.
 * @type {(parser: object, objects: object[], posed: PosedMesh) => void}
 */
function checkVertices(parser, objects, { node, primitive, positions }) {
  const index = parser.json.nodes[node].mesh;
  // three.js reads only four influences.
  if ("JOINTS_1" in parser.json.meshes[index].primitives[primitive].attributes) return;
  const isWanted = ({ meshes, primitives }) => meshes === index && primitives === primitive;
  const mesh = objects[node].getObjectsByProperty("isMesh", true).find((one) => isWanted(parser.associations.get(one)));
  const position = (_, vertex) => mesh.localToWorld(mesh.getVertexPosition(vertex, new Vector3())).toArray();
  assert.ok(mesh.geometry.hasAttribute("normal"));
  assertClose(positions.flatMap(position), positions.flat());
}

/** @type {(source: Source, path: string) => Promise<void>} */
async function checkGlb(source, path) {
  const [bytes, { clips }] = bake(source, path);
  const isFbx = source[0].endsWith(".fbx");
  const before = isFbx || source[0].endsWith(".bvh") ? new Map() : await errorsOf(source[0]);
  for (const [code, count] of await errorsOf(path)) {
    assert.ok(count <= (before.get(code) ?? 0), `${count} of ${code}`);
  }
  // Node has no image or Draco decoder, and poses need neither.
  const loader = new GLTFLoader().register(() => ({ name: "poses", loadTexture: async () => null }));
  loader.setDRACOLoader({ preload() {}, decodeDracoFile() {} });
  if (bytes.includes("KHR_draco_mesh_compression")) {
    loader.register((parser) => ({ name: "bare", beforeRoot: () => parser.json.nodes.forEach((node) => delete node.mesh) }));
  }
  const { parser, animations, scene } = await loader.parseAsync(Uint8Array.from(bytes).buffer, "");
  const objects = await parser.getDependencies("node");
  assert.equal(animations.length, clips[0].name === "rest pose" ? 0 : clips.length);
  for (const [index, animation] of animations.entries()) {
    for (const { time, nodes, meshes } of reference(source, index, clips[index], ...(isFbx ? ["--vertices"] : []))) {
      const mixer = new AnimationMixer(scene);
      mixer.clipAction(animation).setLoop(LoopOnce).play().clampWhenFinished = true;
      mixer.setTime(time);
      objects.forEach((object) => object.updateWorldMatrix(true, false));
      scene.updateMatrixWorld();
      // Nodes that a bake adds come after the input's.
      const matrices = objects.slice(0, nodes.length).flatMap((object) => object.matrixWorld.elements);
      assertClose(matrices, nodes.flatMap((node) => node.matrix));
      meshes?.forEach((posed) => checkVertices(parser, objects, posed));
      mixer.stopAllAction();
    }
  }
}

assert.ok(sources.length > 0);
const folder = mkdtempSync(join(tmpdir(), "arcpose-"));
try {
  for (const source of sources) {
    checkTexture(source, join(folder, "a.ktx2"), false);
    checkTexture(source, join(folder, "a.ktx2"), true);
    await checkGlb(source, join(folder, "a.glb"));
    console.log(`ok ${source.map((word) => basename(word)).join(" ")}`);
  }
} finally {
  rmSync(folder, { recursive: true });
}
