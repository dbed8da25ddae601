// Compiles every WGSL file in a folder with Chromium's WebGPU, from a page on localhost.
// Usage: node compile_shaders.js FOLDER. CHROMIUM names the browser, if it is not `chromium`.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";

const folder = process.argv[2];
const shaders = Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));
const count = Object.keys(shaders).length;
assert.ok(count > 0, "there are no shaders");
// This one must fail, or the check shows nothing.
shaders.control = `var<workgroup> a: u32;
  @compute @workgroup_size(2) fn main(@builtin(local_invocation_index) i: u32) { if i == 0u { workgroupBarrier(); } }`;

/** Runs in the page. */
async function compileAll() {
  const faults = {};
  try {
    const device = await (await navigator.gpu.requestAdapter()).requestDevice();
    for (const [name, code] of Object.entries(await (await fetch("/shaders")).json())) {
      const module = device.createShaderModule({ code });
      const { messages } = await module.getCompilationInfo();
      if (messages.length > 0) {
        faults[name] = messages.map(({ message, lineNum }) => `${message}: ${code.split("\n")[lineNum - 1]}`);
      } else if (code.includes("@compute")) {
        await device.createComputePipelineAsync({ layout: "auto", compute: { module } }).catch((error) => {
          faults[name] = error.message;
        });
      }
    }
  } catch (error) {
    faults.page = String(error);
  }
  await fetch("/faults", { method: "POST", body: JSON.stringify(faults) });
}

const server = createServer(async (request, response) => {
  if (request.url === "/faults") {
    server.emit("faults", await json(request));
  }
  response.setHeader("content-type", "text/html; charset=utf-8");
  response.end(request.url === "/shaders" ? JSON.stringify(shaders) : `<script>(${compileAll})()</script>`);
});
await once(server.listen(0, "127.0.0.1"), "listening");

const profile = mkdtempSync(join(tmpdir(), "arcpose-"));
const flags = [
  ...["--headless", "--disable-quic", "--no-first-run", "--disable-background-networking"],
  ...["--disable-component-update", "--disable-sync", `--user-data-dir=${profile}`],
  ...["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--disable-gpu-watchdog"],
  // Chromium does not start as root with its sandbox on.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];
const page = `http://127.0.0.1:${server.address().port}/`;
const browser = spawn(process.env.CHROMIUM ?? "chromium", [...flags, page], { stdio: "ignore" });
const closed = once(browser, "close");
try {
  const reported = once(server, "faults", { signal: AbortSignal.timeout(600_000) });
  const early = closed.then(() => [{ page: "the browser closed before it reported" }]);
  const [{ control, ...faults }] = await Promise.race([reported, early]);
  assert.deepEqual(faults, {});
  assert.match(String(control), /uniform control flow/);
  console.log(`ok ${count} shaders`);
} finally {
  browser.kill();
  await closed;
  server.close();
  rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
}
