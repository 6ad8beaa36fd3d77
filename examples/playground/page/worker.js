// The Worker in which scripts run. It holds back a flood of output, so that the page is never swamped.
import { startMachine } from "./machine.js";

const MOST_LINES = 5000, MOST_CHARACTERS = 500000, LAST_LINES = 20, MOST_ERROR = 10000;

let lines = 0, characters = 0, dropped = 0;
/** @type {{text: string, isError: boolean}[]} */
let last = [];

/** @param {string} text @param {boolean} isError */
function print(text, isError) {
  if (++lines <= MOST_LINES && (characters += text.length) <= MOST_CHARACTERS) return postMessage({ text, isError });
  if (dropped++ === 0) postMessage({ note: "There is too much output, so only its last lines will follow." });
  last[dropped % LAST_LINES] = { text, isError };
}

/** @type {ReturnType<typeof startMachine>} */
let starting;

/** @param {MessageEvent<import("./engine.js").Order>} event */
onmessage = async ({ data: { compiled, files, request } }) => {
  const machine = await (starting ??= startMachine(compiled, print));
  [lines, characters, dropped, last] = [0, 0, 0, []];
  machine.put(files);
  const answer = machine.serve(request);
  answer.error &&= String(answer.error).slice(0, MOST_ERROR);
  const oldest = (dropped + 1) % LAST_LINES;
  [...last.slice(oldest), ...last.slice(0, oldest)].forEach((line) => line && postMessage(line));
  postMessage({ answer, written: machine.written() });
};
