// Draws each replay as address against time, with its curves on the same axes.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const color = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const grouped = (number) => number.toLocaleString("en-US");

const MARGIN = { left: 48, right: 12, top: 14, bottom: 36 };
const CURVES = [
  { name: "footprint", color: "own", dash: [7, 4] },
  { name: "largest_free", color: "accent", dash: [2, 3] },
  { name: "live", color: "ink", dash: [] },
];

// For the largest sites, in order; the others share one grey. No site has the orange of failures and pins.
const SITE_COLORS = ["#0072b2", "#e6b800", "#009e73", "#cc79a7", "#56b4e9", "#6a3d9a", "#8c6d31"];
const OTHER_COLOR = "#9aa0a6";
const hasSites = data.sites.length > 0;

// A slice of the heap has a letter from "a" to "z" for how full it is, and a character for who has most of that.
const levelAt = (occupancy, slice) => occupancy.charCodeAt(slice) - "a".charCodeAt(0);
const siteIndexAt = (owners, slice) => owners.charCodeAt(slice) - "@".charCodeAt(0);

const channels = (hex) => hex.match(/\w\w/g).map((digits) => parseInt(digits, 16));
const SITE_CHANNELS = SITE_COLORS.map(channels);
const PLAIN_CHANNELS = channels(hasSites ? OTHER_COLOR : color("payload"));

function pixelOf(occupancy, owners, slice) {
  const level = levelAt(occupancy, slice);
  return [...((owners && SITE_CHANNELS[siteIndexAt(owners, slice)]) || PLAIN_CHANNELS), level && 55 + level * 8];
}

function describeSlice(occupancy, owners, slice, length) {
  const [from, to] = [slice, slice + 1].map((edge) => Math.ceil((edge * length) / occupancy.length));
  const site = owners && (data.sites[siteIndexAt(owners, slice)]?.label ?? "smaller sites");
  const holder = !levelAt(occupancy, slice) ? "free" : site ? `most is held by ${site}` : "in use";
  return `Bytes ${grouped(from)} to ${grouped(to - 1)} of the heap: ${holder}`;
}

function short(number, base, units) {
  const power = Math.min(units.length - 1, Math.floor(Math.log(Math.max(number, 1)) / Math.log(base) + 1e-9));
  return `${Number((number / base ** power).toPrecision(3))}${units[power]}`;
}

// Round steps that put a handful of ticks on each axis.
const addressStep = 2 ** Math.max(0, Math.ceil(Math.log2(data.length / 6)));
const decade = 10 ** Math.max(0, Math.floor(Math.log10(data.ops / 5)));
const timeStep = decade * [1, 2, 5, 10].find((factor) => data.ops / (decade * factor) <= 5);

function imageOf(width, height, pixelAt) {
  const image = Object.assign(document.createElement("canvas"), { width, height });
  const pen = image.getContext("2d");
  const pixels = pen.createImageData(width, height);
  for (let x = 0; x < width; x++) {
    for (let y = 0; y < height; y++) pixels.data.set(pixelAt(x, y), 4 * (y * width + x));
  }
  pen.putImageData(pixels, 0, 0);
  return image;
}

// Clears a canvas, and gives its pen and its size on the page.
function begin(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.imageSmoothingEnabled = false;
  return { pen, width, height };
}

function drawAxes(pen, x, y) {
  pen.fillStyle = pen.strokeStyle = color("faint");
  pen.strokeRect(x(0), y(0), x(data.ops) - x(0), y(data.length) - y(0));
  pen.textAlign = "right";
  for (let address = 0; address <= data.length; address += addressStep) {
    pen.fillRect(x(0) - 4, y(address), 4, 1);
    pen.fillText(short(address, 1024, ["", "K", "M", "G", "T"]), x(0) - 7, y(address) + 4);
  }
  pen.textAlign = "center";
  for (let operation = 0; operation <= data.ops; operation += timeStep) {
    pen.fillRect(x(operation), y(0), 1, 4);
    pen.fillText(short(operation, 1000, ["", "k", "M"]), x(operation), y(0) + 17);
  }
  pen.fillText("operations", x(data.ops / 2), y(0) + 32);
}

function stroke(pen, name, dash, points) {
  pen.strokeStyle = color(name);
  pen.setLineDash(dash);
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

function draw({ panel, canvas, image }, pointed) {
  const { pen, width, height } = begin(canvas);
  const x = (operation) => MARGIN.left + ((width - MARGIN.left - MARGIN.right) * operation) / data.ops;
  const y = (bytes) => height - MARGIN.bottom - ((height - MARGIN.top - MARGIN.bottom) * bytes) / data.length;
  const top = y(data.length);
  const reached = x(panel.failed_at || panel.operation.at(-1));

  pen.fillStyle = color("free");
  pen.fillRect(x(0), y(0), reached - x(0), y(Math.min(panel.size, data.length)) - y(0));
  pen.drawImage(image, x(0), top, reached - x(0), y(0) - top);
  drawAxes(pen, x, y);

  pen.lineWidth = 1.8;
  for (const curve of CURVES) {
    const points = panel[curve.name].map((bytes, i) => [x(panel.operation[i]), Math.max(top - 4, y(bytes))]);
    stroke(pen, curve.color, curve.dash, points);
  }
  if (panel.failed_at) {
    pen.lineWidth = 2.5;
    stroke(pen, "accent", [], [[reached, y(0)], [reached, top]]);
    for (const side of [-6, 6]) stroke(pen, "accent", [], [[reached - side, top - 12], [reached + side, top]]);
  }
  pen.lineWidth = 1;
  if (pointed !== null) stroke(pen, "faint", [], [[x(pointed), y(0)], [x(pointed), top]]);
}

// The heap at the failure, from left to right, with a bar over and under the pins.
function drawStrip({ panel: { last }, strip }) {
  const { pen, width } = begin(strip);
  const [top, height, slices] = [20, 34, last.occupancy.length];
  pen.fillStyle = color("free");
  pen.fillRect(0, top, width, height);
  pen.imageSmoothingEnabled = width * devicePixelRatio < slices;
  pen.imageSmoothingQuality = "high";
  pen.drawImage(imageOf(slices, 1, (slice) => pixelOf(last.occupancy, last.owners, slice)), 0, top, width, height);
  pen.fillStyle = pen.strokeStyle = color("faint");
  pen.strokeRect(0.5, top, width - 1, height);
  pen.fillText("0", 0, top + height + 19);
  pen.textAlign = "right";
  pen.fillText(grouped(last.length), width, top + height + 19);

  pen.fillStyle = color("accent");
  const runs = [...last.pinned.matchAll(/x+/g)];
  for (const { index, 0: run } of runs) {
    const extent = Math.max(3, (run.length * width) / slices);
    const left = Math.min(width - extent, (index * width) / slices);
    for (const y of [top - 6, top + height]) pen.fillRect(left, y, extent, 6);
  }
  if (runs.length) {
    const middle = (((last.pinned.indexOf("x") + last.pinned.lastIndexOf("x") + 1) / 2) * width) / slices;
    pen.textAlign = "center";
    pen.fillText(last.pin_count > 1 ? "pins" : "pin", Math.max(14, Math.min(width - 14, middle)), top - 10);
  }
}

function describe({ panel, readout, site }, pointed, row) {
  const found = pointed === null ? -1 : panel.operation.findIndex((operation) => operation >= pointed);
  const [done, live, footprint, largest] = ["operation", "live", "footprint", "largest_free"].map((name) =>
    grouped(panel[name].at(found)),
  );
  readout.textContent = `After ${done} operations: ${live} live, footprint ${footprint}, largest free ${largest}.`;
  const inHeap = found >= 0 && row >= 0 && row < data.rows && (row * data.length) / data.rows < panel.size;
  site.textContent =
    hasSites && inHeap ? `${describeSlice(panel.occupancy[found], panel.owners[found], row, data.length)}.` : "";
}

function update(pointed, row) {
  for (const view of views) {
    draw(view, pointed);
    describe(view, pointed, row);
  }
}

function addLastLook({ model, last }, part) {
  const [strip, spot] = [part(".strip"), part(".spot")];
  part(".last").hidden = false;
  strip.setAttribute("aria-label", `The heap of ${model} at the failure`);
  strip.onpointerleave = () => (spot.textContent = "");
  strip.onpointermove = strip.onpointerdown = (event) => {
    const slices = last.occupancy.length;
    const slice = Math.max(0, Math.min(slices - 1, Math.floor((event.offsetX / strip.clientWidth) * slices)));
    const pin = last.pinned[slice] === "x" ? "; a pin is here" : "";
    spot.textContent = `${describeSlice(last.occupancy, last.owners, slice, last.length)}${pin}.`;
  };
  const blocks = last.pin_count > 1 ? `these ${grouped(last.pin_count)} blocks` : "this block";
  const listed = last.pin_count > last.pins.length ? ` The first ${last.pins.length} are listed.` : "";
  part(".pinning").textContent = `Freeing ${blocks} (${grouped(last.pin_extent)} bytes) would have made room.${listed}`;
  part(".pinning").hidden = part(".scroll").hidden = !last.pin_count;
  for (const pin of last.pins) {
    const row = part(".pins tbody").insertRow();
    for (const cell of [pin.address, grouped(pin.size), grouped(pin.extent), pin.label]) {
      row.insertCell().textContent = cell;
    }
  }
}

function addPanel(panel) {
  const section = document.getElementById("panel").content.firstElementChild.cloneNode(true);
  const part = (selector) => section.querySelector(selector);
  const canvas = part("canvas");
  part("h2").textContent = `${panel.model} ${panel.failure ? "fails" : "fits"}`;
  part(".summary").textContent =
    `Heap ${grouped(panel.size)} · peak live ${grouped(panel.peak_live)} · footprint ${grouped(panel.footprint.at(-1))}`;
  part(".alert").textContent = panel.failure || "";
  part(".alert").hidden = !panel.failure;
  part(".site").hidden = !hasSites;
  canvas.setAttribute("aria-label", `Occupancy of ${panel.model} over time`);
  canvas.onpointerleave = () => update(null);
  canvas.onpointermove = canvas.onpointerdown = (event) => {
    const share = (event.offsetX - MARGIN.left) / (canvas.clientWidth - MARGIN.left - MARGIN.right);
    const height = 1 - (event.offsetY - MARGIN.top) / (canvas.clientHeight - MARGIN.top - MARGIN.bottom);
    update(Math.max(0, Math.min(1, share)) * data.ops, Math.floor(height * data.rows));
  };
  if (panel.last) addLastLook(panel, part);
  document.getElementById("panels").append(section);
  const image = imageOf(panel.occupancy.length, data.rows, (x, y) =>
    pixelOf(panel.occupancy[x], panel.owners?.[x], data.rows - 1 - y),
  );
  return { panel, canvas, image, readout: part(".readout"), site: part(".site"), strip: part(".strip") };
}

function addLegend() {
  const legend = document.getElementById("sites");
  const add = (background, words) => {
    const [item, swatch] = ["li", "i"].map((name) => document.createElement(name));
    swatch.style.background = background;
    item.append(swatch, words);
    legend.append(item);
  };
  data.sites.slice(0, SITE_COLORS.length).forEach(({ label, bytes }, i) => {
    add(SITE_COLORS[i], `${label} (up to ${grouped(bytes)} bytes)`);
  });
  if (data.sites.length > SITE_COLORS.length) add(OTHER_COLOR, "other sites");
  legend.hidden = false;
  document.getElementById("allocated").hidden = true;
}

function redraw() {
  update(null);
  views.filter(({ panel }) => panel.last).forEach(drawStrip);
}

if (hasSites) addLegend();
const views = data.panels.map(addPanel);
window.onresize = redraw;
redraw();
