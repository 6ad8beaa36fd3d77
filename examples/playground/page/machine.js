// Lua and heapsim as WebAssembly, with a folder in memory for the script's files. session.lua is the other side.
import createModule from "heapsim-wasm";

export const HOME = "/home/web_user";
const MOST_WRITTEN = 256 << 20, FILE_COST = 4096, ENOSPC = 51;

/**
 * @typedef {{kind: "run" | "ask" | "draw" | "frame", name?: string, text?: string, plain?: boolean}} Request
 * @typedef {{error?: string, line?: number, ended?: boolean, page?: string}} Answer
 * @typedef {Map<string, Uint8Array<ArrayBuffer>>} Files by their paths from HOME
 */

/**
 * @param {WebAssembly.Module} compiled
 * @param {(text: string, isError: boolean) => void} print is given a line at a time
 */
export async function startMachine(compiled, print) {
  const streams = [false, true].map((isError) => {
    const bytes = new Uint8Array(4096), decoder = new TextDecoder();
    let count = 0;
    const flush = () => {
      if (count) print(decoder.decode(bytes.subarray(0, count), { stream: true }), isError);
      count = 0;
    };
    const put = (/** @type {number} */ byte) => {
      bytes[count++] = byte;
      if (byte === 10 || count === bytes.length) flush();
    };
    return { put, flush };
  });
  const { FS, _serve } = await createModule({
    stdin: () => null, stdout: streams[0].put, stderr: streams[1].put, printErr: () => {},
    instantiateWasm: (/** @type {WebAssembly.Imports} */ imports, /** @type {Function} */ take) =>
      WebAssembly.instantiate(compiled, imports).then((instance) => take(instance)),
  });
  FS.mkdir("/session");
  FS.chdir(HOME);

  // Files lie outside WebAssembly's memory, so they need a limit of their own.
  let room = Infinity;
  const { write, mknod } = FS, spend = (/** @type {number} */ bytes, /** @type {string} */ path) => {
    if (!path.startsWith("/session/") && (room -= bytes) < 0) throw new FS.ErrnoError(ENOSPC);
  };
  FS.mknod = (/** @type {any[]} */ ...given) => (spend(FILE_COST, given[0]), mknod(...given));
  FS.write = (/** @type {any[]} */ ...given) => {
    const [stream, , , length] = given;
    if (FS.isFile(stream.node.mode)) spend(Math.max(0, stream.position + length - stream.node.usedBytes), stream.path);
    return write(...given);
  };

  const take = (/** @type {string} */ path) => {
    if (!FS.analyzePath(path).exists) return undefined;
    const text = new TextDecoder().decode(FS.readFile(path));
    FS.unlink(path);
    return text;
  };

  return {
    /** @param {Files} files */
    put(files) {
      room = Infinity;
      for (const [name, bytes] of files) {
        FS.mkdirTree(`${HOME}/${name}`.replace(/\/[^/]*$/, ""));
        FS.writeFile(`${HOME}/${name}`, bytes);
        FS.utime(`${HOME}/${name}`, 0, 0);
      }
    },

    /** The files in HOME that were written since the last call. @returns {Files} */
    written() {
      const names = /** @type {string[]} */ (FS.readdir(HOME)).filter((name) => {
        const { mode, mtime } = FS.stat(`${HOME}/${name}`);
        return FS.isFile(mode) && mtime.getTime() > 0;
      });
      names.forEach((name) => FS.utime(`${HOME}/${name}`, 0, 0));
      return new Map(names.map((name) => [name, FS.readFile(`${HOME}/${name}`)]));
    },

    /** @param {Request} request @returns {Answer} */
    serve(request) {
      room = MOST_WRITTEN;
      try {
        FS.writeFile("/session/request", JSON.stringify(request));
        if (!_serve()) return { ended: true, error: "not enough memory" };
        return { ...JSON.parse(take("/session/answer") ?? ""), page: take("/session/page") };
      } catch (/** @type {any} */ thrown) {
        if (thrown.name !== "ExitStatus") return { ended: true, error: `Lua stopped: ${thrown.message ?? thrown}` };
        return { ended: true, error: thrown.status ? `the script exited with status ${thrown.status}` : undefined };
      } finally {
        streams.forEach((stream) => stream.flush());
      }
    },
  };
}
