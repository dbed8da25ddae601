// Files that the visitor drops or chooses. They are read in the page, and sent nowhere.

import { element, find } from "./dom.js";
import { Model } from "./pkg/arcpose_page.js";

/** A larger file, its decoded keys and its tables would not fit in WebAssembly's 4 GiB. */
const MOST_BYTES = 512 << 20;
/** Files that come with a `.gltf`, and are no character themselves. */
const COMPANION = /\.(bin|png|jpe?g|webp|ktx2|txt|md)$/i;

/**
 * Calls `open` with the character's own file and all the files that came with it.
 * @param {(file: File, all: File[]) => void} open
 */
export function onFiles(open) {
  const take = (/** @type {FileList | null | undefined} */ list) => {
    const all = [...(list ?? [])];
    if (all.length > 0) {
      open(all.find((file) => !COMPANION.test(file.name)) ?? all[0], all);
    }
  };
  const input = find("#files", HTMLInputElement);
  element("#open").addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    take(input.files);
    // Otherwise choosing the same file again would be no change.
    input.value = "";
  });
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    take(event.dataTransfer?.files);
  });
}

/**
 * Reads the character in `file`, whose buffers are among `all`.
 * @param {File} file
 * @param {File[]} all
 */
export async function readModel(file, all) {
  const bytes = await read(file);
  const uris = bufferUris(bytes);
  const buffers = uris.map((uri) => {
    const name = fileName(uri);
    const found = all.find((other) => other.name === name);
    if (!found) {
      throw new Error(`it needs ${name}; drop or choose both files together`);
    }
    return read(found);
  });
  return Model.open(bytes, uris, await Promise.all(buffers));
}

/** @param {File} file */
async function read(file) {
  if (file.size > MOST_BYTES) {
    throw new Error(`the page reads files of up to ${MOST_BYTES >> 20} MiB`);
  }
  return new Uint8Array(await file.arrayBuffer());
}

/**
 * The URIs of the buffers that a `.gltf` keeps in other files.
 * @param {Uint8Array} bytes
 * @returns {string[]}
 */
function bufferUris(bytes) {
  const decoder = new TextDecoder();
  if (!decoder.decode(bytes.subarray(0, 256)).trimStart().startsWith("{")) {
    return [];
  }
  try {
    /** @type {{ buffers: { uri?: unknown }[] }} */
    const { buffers } = JSON.parse(decoder.decode(bytes));
    return buffers.flatMap(({ uri }) => (typeof uri === "string" && !/^data:/i.test(uri) ? [uri] : []));
  } catch {
    // The importer says what is wrong with the file, and where.
    return [];
  }
}

/** @param {string} uri */
function fileName(uri) {
  const name = uri.replace(/.*[/\\]/, "");
  try {
    return decodeURIComponent(name);
  } catch {
    // Some exporters write a bare percent sign.
    return name;
  }
}
