// Puts the page together as one file: node bundle.js PROJECT LUA_SOURCE, in the folder where `run` has built the parts.
import { buildSync } from "esbuild";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { gzipSync } from "node:zlib";

const [root, luaSource] = process.argv.slice(2);
const read = (/** @type {string} */ path) => readFileSync(path, "utf8");
const alias = { "heapsim-wasm": resolve("wasm/heapsim.cjs"), built: resolve("built.json") };

/** @param {string} entry */
function bundle(entry) {
  const { outputFiles, metafile } = buildSync({
    entryPoints: [entry], alias, bundle: true, minify: true, write: false, metafile: true,
    external: ["fs", "path", "crypto"],
  });
  return { text: outputFiles[0].text.replaceAll("<!--", "\\x3c!--"), inputs: Object.keys(metafile.inputs) };
}

writeFileSync("built.json", JSON.stringify({
  wasm: gzipSync(readFileSync("wasm/heapsim.wasm"), { level: 9 }).toString("base64"),
  worker: bundle("page/worker.js").text,
  examples: Object.entries(JSON.parse(read("menu.json")))
    .map(([title, path]) => ({ title, name: basename(path), text: read(`${root}/examples/${path}`) })),
  data: { "words.rep": read(`${root}/examples/words.rep`) },
}));
const { text: script, inputs } = bundle("page/main.js");

const packages = new Set(inputs.flatMap((path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
const licences = [
  ["heapsim", read(`${root}/LICENSE`)],
  ["Lua", read(`${luaSource}/lua.h`).replace(/[^]*\n(?=\* Copyright)|^\*+\/? ?/gm, "").replace(/#endif\s*$/, "")],
  ["dkjson", read("lua/dkjson.lua").match(/Copyright[^]*?SOFTWARE\./)?.[0]],
  ["Emscripten and musl", "Copyright (c) the Emscripten authors, and Rich Felker and others. MIT licence, as above."],
  ...[...packages].map((path) => [path.replace("node_modules/", ""), read(`${path}/LICENSE`)]),
];

/** The view's frame is under the page's policy too, so its script is allowed here. @type {Record<string, string>} */
const parts = {
  hashes: [script, `\n${read("lua/heapsim/pages/assets/steps.js")}`]
    .map((text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`).join(" "),
  style: read("page/page.css"),
  licences: licences.map((entry) => entry.join("\n")).join("\n\n").replaceAll("&", "&amp;").replaceAll("<", "&lt;"),
  script,
};
writeFileSync("../playground.html", read("page/page.html").replace(/{{(\w+)}}/g, (_, name) => parts[name]));
