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

function short(number, base, units) {
  const power = Math.min(units.length - 1, Math.floor(Math.log(Math.max(number, 1)) / Math.log(base) + 1e-9));
  return `${Number((number / base ** power).toPrecision(3))}${units[power]}`;
}

// Round steps that put a handful of ticks on each axis.
const addressStep = 2 ** Math.max(0, Math.ceil(Math.log2(data.length / 6)));
const decade = 10 ** Math.max(0, Math.floor(Math.log10(data.ops / 5)));
const timeStep = decade * [1, 2, 5, 10].find((factor) => data.ops / (decade * factor) <= 5);

// One pixel for each sample and row, with the letters "a" to "z" as opacity.
function occupancyImage(panel) {
  const image = document.createElement("canvas");
  image.width = panel.occupancy.length;
  image.height = data.rows;
  const pen = image.getContext("2d");
  const pixels = pen.createImageData(image.width, image.height);
  const rgb = color("payload").match(/\w\w/g).map((hex) => parseInt(hex, 16));
  panel.occupancy.forEach((column, x) => {
    for (let row = 0; row < data.rows; row++) {
      const level = column.charCodeAt(row) - "a".charCodeAt(0);
      pixels.data.set([...rgb, level && 55 + level * 8], 4 * ((data.rows - 1 - row) * image.width + x));
    }
  });
  pen.putImageData(pixels, 0, 0);
  return image;
}

function drawAxes(pen, x, y) {
  pen.font = "12px system-ui, sans-serif";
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
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const x = (operation) => MARGIN.left + ((width - MARGIN.left - MARGIN.right) * operation) / data.ops;
  const y = (bytes) => height - MARGIN.bottom - ((height - MARGIN.top - MARGIN.bottom) * bytes) / data.length;
  const top = y(data.length);
  const reached = x(panel.failed_at || panel.operation.at(-1));

  pen.fillStyle = color("free");
  pen.fillRect(x(0), y(0), reached - x(0), y(Math.min(panel.size, data.length)) - y(0));
  pen.imageSmoothingEnabled = false;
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

function describe({ panel, readout }, pointed) {
  const found = pointed === null ? -1 : panel.operation.findIndex((operation) => operation >= pointed);
  const [done, live, footprint, largest] = ["operation", "live", "footprint", "largest_free"].map((name) =>
    grouped(panel[name].at(found)),
  );
  readout.textContent = `After ${done} operations: ${live} live, footprint ${footprint}, largest free ${largest}.`;
}

function update(pointed) {
  for (const view of views) {
    draw(view, pointed);
    describe(view, pointed);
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
  canvas.setAttribute("aria-label", `Occupancy of ${panel.model} over time`);
  canvas.onpointerleave = () => update(null);
  canvas.onpointermove = canvas.onpointerdown = (event) => {
    const share = (event.offsetX - MARGIN.left) / (canvas.clientWidth - MARGIN.left - MARGIN.right);
    update(Math.max(0, Math.min(1, share)) * data.ops);
  };
  document.getElementById("panels").append(section);
  return { panel, canvas, image: occupancyImage(panel), readout: part(".readout") };
}

const views = data.panels.map(addPanel);
window.onresize = () => update(null);
update(null);
