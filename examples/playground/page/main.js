// The playground's controls.
import { examples, data } from "built";
import * as drafts from "./drafts.js";
import { makeEditor } from "./editor.js";
import { Engine } from "./engine.js";
import { makeView } from "./view.js";

/** @import {Request} from "./machine.js" */

const MOST_PIECES = 12000, MOST_LISTED = 200, MOST_DROPPED = 256 << 20;

const byId = (/** @type {string} */ id) => /** @type {any} */ (document.getElementById(id));
const [log, prompt, menu] = ["log", "prompt", "menu"].map(byId);

/** @type {import("./machine.js").Files} */
const files = new Map(Object.entries(data).map(([name, text]) => [name, new TextEncoder().encode(text)]));
/** @type {Engine | undefined} */
let engine;
let name = "", ranName = "", busy = false, turn = 0, scrolling = 0;

/** @param {string} text @param {string} kind */
function show(text, kind = "") {
  log.append(Object.assign(document.createElement("span"), { textContent: text, className: kind }));
  if (log.childNodes.length > MOST_PIECES) log.firstChild.remove();
  scrolling ||= requestAnimationFrame(() => ([scrolling, log.scrollTop] = [0, log.scrollHeight]));
}

const say = (/** @type {string} */ text) => (byId("status").textContent = text);
const save = () => drafts.save({ name, text: editor.text() }) || say("This browser will not keep your script.");
const editor = makeEditor(byId("editor"), save);
const draw = makeView(byId("view"), ({ file, line }) => editor.mark("stepped", file === ranName ? line : undefined));

/** Offers a file for download. @param {string} path @param {Uint8Array<ArrayBuffer>} bytes */
function addFile(path, bytes) {
  const links = /** @type {HTMLAnchorElement[]} */ ([...byId("files").children]);
  const link = links.find((old) => old.textContent === path) ?? document.createElement("a");
  files.set(path, bytes);
  if (!link.href && links.length >= MOST_LISTED) return;
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = link.textContent = path;
  byId("files").append(link);
}

/** @param {import("./engine.js").Message} message */
function hear({ text, isError, note, written }) {
  if (text || note) show(text ?? `${note}\n`, note ? "note" : isError ? "error" : "");
  written?.forEach((bytes, path) => path !== ranName && addFile(path, bytes));
}

/** @param {Request} request */
async function serve(request) {
  const mine = ++turn, state = (engine = engine?.ended === false ? engine : new Engine(hear));
  [busy, byId("stop").disabled] = [true, false];
  say("Running…");
  const { error, line } = await state.ask(request, files);
  if (mine !== turn) return;
  if (error) show(`${error}\n`, "error");
  if (/not enough memory|out of memory/.test(error ?? "")) show("A script has 512 MiB of memory here.\n", "note");
  if (request.kind === "run") editor.mark("failed", line);
  const drawn = state.ended ? {} : await state.ask({ kind: "draw" });
  if (mine !== turn) return;
  if (drawn.error) show(`The heaps cannot be drawn: ${drawn.error}\n`, "note");
  if (!state.ended) await draw(drawn.page);
  if (document.activeElement === byId("stop")) byId("run").focus();
  [busy, byId("stop").disabled] = [false, true];
  say(state.ended ? "Stopped. Lua starts afresh." : error ? "Failed." : "Done.");
}

function run() {
  engine?.end();
  log.replaceChildren();
  editor.mark("");
  draw(undefined);
  ranName = name;
  serve({ kind: "run", name, text: editor.text() });
}

function fillMenu() {
  const label = (/** @type {string} */ text) => text.trim().split("\n")[0].replace(/^--\s*/, "").slice(0, 50);
  byId("examples").replaceChildren(...examples.map(({ title }, i) => new Option(title, `examples ${i}`)));
  byId("earlier").replaceChildren(...drafts.earlier().map(({ text }, i) => new Option(label(text), `earlier ${i}`)));
  byId("earlier").hidden = !byId("earlier").children.length;
}

/** Puts a script in the editor. The user's own, if it was there, goes to the menu. @param {drafts.Script} script */
function open(script) {
  const shown = name ? { name, text: editor.text() } : drafts.current();
  const isOwn = shown?.text.trim() && ![script, ...examples].some(({ text }) => text === shown.text);
  if (shown && isOwn) drafts.keep(shown);
  say(isOwn ? "The script that was here is in the menu, under “Your earlier scripts”." : "");
  name = byId("name").textContent = script.name;
  editor.open(script.text);
  save();
  fillMenu();
}

function openLinked() {
  try {
    const text = drafts.takeLinked();
    if (text !== undefined) open({ name: "script.lua", text });
  } catch {
    say("This link is damaged, so its script was not opened.");
  }
}

/** @param {FileList} chosen */
async function receive(chosen) {
  for (const file of [...chosen]) {
    try {
      if (file.size > MOST_DROPPED) throw new Error("it has more than 256 MiB");
      addFile(file.name, new Uint8Array(await file.arrayBuffer()));
      say(`A script can now use ${JSON.stringify(file.name)}, for example with heapsim.trace.load.`);
    } catch (/** @type {any} */ failure) {
      say(`${file.name} was not read: ${failure.message}.`);
    }
  }
}

byId("run").onclick = run;
byId("stop").onclick = () => engine?.end();
byId("share").onclick = async () => {
  Object.assign(byId("link"), { hidden: false, value: drafts.linkTo(editor.text()) }).select();
  say("This address opens your script.");
  navigator.clipboard?.writeText(byId("link").value).then(() => say("The address is copied."), () => {});
};
menu.onchange = () => {
  const [group, number] = menu.value.split(" ");
  open((group === "examples" ? examples : drafts.earlier())[Number(number)]);
  menu.value = group === "examples" ? `${group} ${number}` : "";
};

const asked = [""];
let recalled = 0;
prompt.onkeydown = (/** @type {KeyboardEvent} */ event) => {
  const move = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (move) {
    event.preventDefault();
    prompt.value = asked[(recalled = Math.max(0, Math.min(asked.length - 1, recalled + move)))];
  } else if (event.key === "Enter" && !event.isComposing && prompt.value.trim()) {
    if (busy) return say("Lua is still busy. “Stop” ends what it is doing.");
    show(`> ${prompt.value}\n`, "asked");
    serve({ kind: "ask", text: prompt.value });
    asked.splice(1, 0, prompt.value);
    [prompt.value, recalled] = ["", 0];
  }
};

byId("choose").onchange = () => receive(byId("choose").files).then(() => (byId("choose").value = ""));
addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  event.stopPropagation();
  receive(event.dataTransfer.files);
}, true);
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  event.stopPropagation();
  run();
}, true);
addEventListener("hashchange", openLinked);

open(drafts.current() ?? examples[0]);
openLinked();
