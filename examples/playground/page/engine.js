// The page's end of the Worker: starting it, asking it, and ending it.
import { wasm, worker as workerSource } from "built";

/**
 * @import {Answer, Files, Request} from "./machine.js"
 * @typedef {{compiled: WebAssembly.Module, files: Files, request: Request}} Order
 * @typedef {{text?: string, isError?: boolean, note?: string, answer?: Answer, written?: Files}} Message
 */

const packed = new Blob([Uint8Array.from(atob(wasm), (letter) => letter.charCodeAt(0))]);
const compiling = new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer()
  .then(WebAssembly.compile);
const address = URL.createObjectURL(new Blob([workerSource], { type: "text/javascript" }));

/** One Lua state. */
export class Engine {
  ended = false;
  #worker = new Worker(address);
  /** @type {Files} those that the Worker has */
  #sent = new Map();
  /** @type {(answer: Answer) => void} */
  #resolve = () => {};

  /** @param {(message: Message) => void} listener */
  constructor(listener) {
    this.#worker.onmessage = (/** @type {MessageEvent<Message>} */ { data }) => {
      if (this.ended) return;
      data.written?.forEach((bytes, name) => this.#sent.set(name, bytes));
      listener(data);
      if (data.answer?.ended) this.end(data.answer);
      else if (data.answer) this.#resolve(data.answer);
    };
    this.#worker.onerror = (event) => this.end({ error: `Lua stopped: ${event.message}` });
  }

  /** @param {Request} request @param {Files} files @returns {Promise<Answer>} */
  ask(request, files = new Map()) {
    return new Promise((resolve) => {
      const fresh = new Map([...files].filter(([name, bytes]) => this.#sent.get(name) !== bytes));
      [this.#resolve, this.#sent] = [resolve, new Map([...this.#sent, ...fresh])];
      compiling.then((compiled) => this.#worker.postMessage({ compiled, files: fresh, request }),
        (failure) => this.end({ error: `This browser cannot run the playground: ${failure}` }));
    });
  }

  /** Ends the state at once. A request that is under way gets this answer. @param {Answer} answer */
  end(answer = {}) {
    this.ended = true;
    this.#worker.terminate();
    this.#resolve({ ...answer, ended: true });
  }
}
