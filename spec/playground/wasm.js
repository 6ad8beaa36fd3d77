// Runs a Lua script on the playground's WebAssembly: node wasm.cjs SCRIPT [NAME=FILE_OR_FOLDER]...
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { startMachine } from "../page/machine.js";

const [, self, script, ...copies] = process.argv;
globalThis.self = { location: { href: "" } }; // as in a Worker
// Emscripten takes os.clock from this. Natively that is processor time, so it is here.
Date.now = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;

const filesOf = (name, path) => !existsSync(path) ? [] : statSync(path).isFile() ? [[name, readFileSync(path)]]
  : readdirSync(path).flatMap((entry) => filesOf(`${name}/${entry}`, `${path}/${entry}`));

startMachine(new WebAssembly.Module(readFileSync(`${dirname(self)}/wasm/heapsim.wasm`)), (text) => process.stdout.write(text))
  .then((machine) => {
    machine.put(new Map(copies.flatMap((copy) => filesOf(...copy.split("=")))));
    const { error } = machine.serve({ kind: "run", name: "main.lua", text: readFileSync(script, "utf8"), plain: true });
    if (error) console.error(error);
    process.exitCode = error ? 1 : 0;
  });
