// The step-through view, in a frame. A script could forge the page that Lua writes, so only its data is taken, and is
// put into the page of no heap, which a state that ran no script has written.
import { Engine } from "./engine.js";

const DATA = /(<script type="application\/json" id="data">)([^<]*)/;

const clean = new Engine(() => {});
const template = clean.ask({ kind: "frame" }).then(({ page = "" }) => (clean.end(), page));

/** @param {HTMLIFrameElement} frame @param {(step: {file: unknown, line: unknown}) => void} onStep */
export function makeView(frame, onStep) {
  addEventListener("message", ({ source, data }) => {
    if (source !== frame.contentWindow) return;
    if (Number.isFinite(data.height)) frame.style.height = `${Math.min(data.height, 20000)}px`;
    else onStep(data);
  });
  return async (/** @type {string | undefined} */ page) => {
    const data = page?.match(DATA)?.[2], empty = await template;
    frame.hidden = !data;
    // A frame in the document would add each new page to the browser's history.
    const { parentNode } = frame;
    frame.remove();
    frame.srcdoc = data ? empty.replace(DATA, (_, start) => start + data) : "";
    parentNode?.prepend(frame);
  };
}
