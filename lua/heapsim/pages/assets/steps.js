// Shows one step of a history. Each thing comes drawn, with the steps that it lasts.
"use strict";

const PLAY_INTERVAL = 1200;

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const narrow = matchMedia(`(max-width: ${parent === window ? 600 : 700}px)`);

let heap = null;
let current = 0;
let listedSource = null;
let timer = null;

function setText(id, text) {
  byId(id).textContent = text || "";
  byId(id).hidden = !text;
}

// The playground's data comes from a script that may be anyone's, so a drawing may hold shapes alone.
function draw(element, shapes) {
  if (/<(?!\/?(svg|g|rect|circle|path|text|tspan|title)[\s/>])/.test(shapes)) throw new Error("this is no drawing");
  element.innerHTML = shapes;
}

function addRow(table, fields, cellName) {
  const row = table.appendChild(document.createElement("tr"));
  for (const field of fields) {
    row.appendChild(document.createElement(cellName)).textContent = field;
  }
  return row;
}

// Scrolls a table, and never the page, to its row in focus.
function reveal(table) {
  const row = table.querySelector(".focus");
  if (row) table.parentNode.scrollTop = row.offsetTop - table.parentNode.clientHeight / 2;
}

function showThings(step) {
  const things = heap.things.filter((thing) => thing.first <= current && current <= thing.last);
  const isNews = (thing) => current > 0 && thing.first === current && !thing.key?.startsWith("root ");
  const inFocus = (thing) => (step.focus ? step.focus.includes(thing.key) : isNews(thing));
  const layout = narrow.matches ? 1 : 0;

  // What is in focus is drawn last, so that its outline is whole.
  things.sort((a, b) => inFocus(a) - inFocus(b));
  draw(byId("picture"), heap.frames[layout][step.copying ? 1 : 0]);
  const group = byId("picture").querySelector(".things");
  draw(group, things.map((thing) => thing.drawn[layout]).join(""));
  things.forEach((thing, i) => group.children[i].classList.toggle("focus", inFocus(thing)));

  // Arrows pass behind the names of roots.
  for (const box of group.querySelectorAll(".root > rect, .root > text")) {
    const label = box.parentNode.cloneNode(false);
    label.classList.replace("root", "root-name");
    group.appendChild(label).appendChild(box);
  }
  group.append(...group.querySelectorAll(".pointer"));

  const rows = things.filter((thing) => thing.row).sort((a, b) => a.at - b.at);
  showTable("memory", heap.columns, rows.filter((thing) => !thing.copied), inFocus);
  byId("to-space").hidden = !step.copying;
  if (step.copying) showTable("copies", heap.copy_columns, rows.filter((thing) => thing.copied), inFocus);
}

function showTable(id, columns, things, inFocus) {
  const table = byId(id);
  table.replaceChildren();
  addRow(table, columns, "th");
  for (const thing of things) addRow(table, thing.row, "td").classList.toggle("focus", inFocus(thing));
  reveal(table);
}

function showList(id, names) {
  byId(id).parentNode.hidden = !names;
  byId(id).replaceChildren();
  for (const name of names || []) byId(id).appendChild(document.createElement("li")).textContent = name;
}

function showSource(step) {
  const source = data.sources[step.source];
  const listing = byId("listing");
  setText("where", source && `${source.name}:${step.line}`);
  byId("script").hidden = !source || source.lines.length === 0;
  if (source && source !== listedSource) {
    listing.replaceChildren();
    source.lines.forEach((line, i) => addRow(listing, [i + 1, line], "td"));
    listedSource = source;
  }
  listing.querySelector(".focus")?.classList.remove("focus");
  listing.rows[step.line - 1]?.classList.add("focus");
  reveal(listing);
}

function show(number) {
  const last = heap.steps.length - 1;
  if (last < 0) return;
  current = Math.max(0, Math.min(last, number));
  const step = heap.steps[current];
  byId("slider").value = current;
  byId("first").disabled = byId("back").disabled = current === 0;
  byId("last").disabled = byId("forward").disabled = current === last;
  setText("position", `${current} / ${last}`);
  setText("call", step.call);
  setText("says", step.says);
  byId("says").className = !step.failed ? "" : step.says.includes("\n") ? "alert table mono" : "alert";
  showThings(step);
  showList("free-list", step.free_list);
  showList("greys", step.greys);
  showList("remembered", step.remembered);
  showSource(step);
  byId("written").hidden = !step.writes;
  const rows = (step.writes || []).map((row) => ({ row }));
  showTable("writes", ["address", "bytes", "value now", "written by"], rows, () => false);
}

// A page that holds this one in a frame, such as an editor, is told the line of each step that the user chooses.
function showChosen(number) {
  show(number);
  const { source, line } = heap.steps[current] ?? {};
  if (parent !== window && line) parent.postMessage({ file: data.sources[source].name, line }, "*");
}

function setPlaying(playing) {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = playing ? "Pause" : "Play";
  if (!playing) return;
  if (current === heap.steps.length - 1) showChosen(0);
  timer = setInterval(() => {
    showChosen(current + 1);
    if (current === heap.steps.length - 1) setPlaying(false);
  }, PLAY_INTERVAL);
}

function go(number) {
  setPlaying(false);
  showChosen(number);
}

function choose(index, move) {
  heap = data.heaps[index];
  byId("player").hidden = heap.steps.length === 0;
  byId("slider").max = heap.steps.length - 1;
  setText("cut", heap.cut && `This history ends early: ${heap.cut}.`);
  move(index === data.opens_at ? Infinity : 0);
}

const moves = {
  first: () => go(0),
  back: () => go(current - 1),
  forward: () => go(current + 1),
  last: () => go(Infinity),
};
const keys = { Home: moves.first, ArrowLeft: moves.back, ArrowRight: moves.forward, End: moves.last };

for (const [id, move] of Object.entries(moves)) byId(id).onclick = move;
byId("play").onclick = () => setPlaying(timer === null);
byId("slider").oninput = (event) => go(Number(event.target.value));
byId("heap").onchange = (event) => choose(event.target.selectedIndex, go);
narrow.onchange = () => heap && show(current);
document.onkeydown = (event) => {
  if (!heap || !keys[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  keys[event.key]();
};

setText("failure", data.failure);
data.heaps.forEach((each, i) => byId("heap").add(new Option(`${i + 1}. ${each.title}`)));
byId("heap").hidden = data.heaps.length < 2;
byId("heap").selectedIndex = data.opens_at ?? 0;
if (data.heaps.length > 0) choose(data.opens_at ?? 0, show);
else setText("cut", "The script made no heap.");
if (parent !== window) {
  document.body.classList.add("framed");
  new ResizeObserver(() => parent.postMessage({ height: document.body.offsetHeight }, "*")).observe(document.body);
}
