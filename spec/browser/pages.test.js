// Opens what pages.lua wrote into the current folder.
"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const { after, before, test } = require("node:test");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const expected = JSON.parse(fs.readFileSync("expected.json"));
const SCREENS = { desktop: { width: 1200, height: 900 }, phone: { width: 375, height: 740 } };
const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

let browser;
before(async () => (browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: QUIET })));
after(() => browser.close());

// Every page must log nothing, load nothing else and fit the screen's width.
function visit(file, what, check) {
  for (const [screen, viewport] of Object.entries(SCREENS)) {
    test(`${file} ${what} (${screen})`, async () => {
      const page = await browser.newPage({ viewport });
      const url = pathToFileURL(file).href;
      const noise = [];
      page.on("console", (message) => noise.push(message.text()));
      page.on("pageerror", (error) => noise.push(error.message));
      page.on("request", (request) => request.url() === url || noise.push(request.url()));
      await page.goto(url);
      await check(page);
      if (file.endsWith(".html")) {
        assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "it scrolls sideways");
        await page.screenshot({ path: `${file}-${screen}.png`, fullPage: true });
      }
      assert.deepEqual(noise, []);
      await page.close();
    });
  }
}

// The blocks of the picture, with their edges measured back into addresses.
function drawnBlocks(page, size) {
  return page.$$eval("#picture .block", (blocks, size) => {
    const boxes = blocks.map((block) => block.querySelector("rect[fill=none]").getBBox());
    const left = Math.min(...boxes.map((box) => box.x));
    const scale = size / (Math.max(...boxes.map((box) => box.x + box.width)) - left);
    return blocks
      .map((block, i) => [
        Math.round((boxes[i].x - left) * scale),
        Math.round(boxes[i].width * scale),
        block.querySelector("title").textContent.startsWith("free"),
      ])
      .sort((a, b) => a[0] - b[0]);
  }, size);
}

visit("random.html", "shows at each step what blocks() gave", async (page) => {
  async function shows(step) {
    const blocks = expected.steps[step];
    assert.deepEqual(await drawnBlocks(page, 400), blocks.map((block) => [block.start, block.extent, block.free]));
    assert.deepEqual(await page.locator("#memory td:first-child").allTextContents(), blocks.map((b) => `${b.address}`));
  }
  for (let step = 0; step < expected.steps.length; step++) {
    await shows(step);
    await page.keyboard.press("ArrowRight");
  }
  await page.keyboard.press("Home");
  await shows(0);
  await page.locator("#slider").fill("20");
  await shows(20);
  await page.click("#back");
  await shows(19);
});

visit("compaction.html", "plays a collection, with the script's line", async (page) => {
  while ((await page.textContent("#call")) !== "collect: sweep") await page.click("#forward");
  assert.match(await page.textContent("#listing .focus"), /h:collect/);
  assert.equal(await page.locator("#picture .block", { hasText: "marked" }).count(), 2);
  assert.equal(await page.locator("#picture .link").count(), 1);
});

test("a page in a sandboxed frame tells the line of each chosen step, and follows a dark scheme", async () => {
  const page = await browser.newPage({ viewport: SCREENS.phone, colorScheme: "dark" });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  await page.setContent('<iframe sandbox="allow-scripts" width="350" height="700"></iframe>');
  await page.$eval("iframe", (frame, html) => {
    window.told = [];
    onmessage = (event) => event.data.height || told.push(event.data);
    return new Promise((resolve) => Object.assign(frame, { onload: resolve, srcdoc: html }));
  }, fs.readFileSync("failing.html", "utf8"));
  const frame = page.frameLocator("iframe");
  await frame.locator("#forward").click();
  await frame.locator("#heap").selectOption({ index: 1 });
  await frame.locator("#last").click();
  await page.waitForFunction(() => told.length >= 3);
  assert.deepEqual(await page.evaluate(() => told), [2, 1, 3].map((line) => ({ file: "failing.lua", line })));
  const paper = await frame.locator("body").evaluate((body) => getComputedStyle(body).backgroundColor);
  assert.ok(paper.match(/\d+/g).every((channel) => channel < 64), paper);
  assert.deepEqual(errors, []);
  await page.close();
});

visit("cells.html", "shows the cells", async (page) => {
  await page.locator("#slider").fill("9");
  assert.equal(await page.locator("#picture .cell").count(), 6);
  assert.equal(await page.locator("#picture .cell", { hasText: "garbage" }).count(), 1);
});

visit("failing.html", "has every heap, and the failure", async (page) => {
  assert.match(await page.textContent("#failure"), /failing.lua:3: expect/);
  await page.selectOption("#heap", { index: 1 });
  await page.click("#last");
  assert.match(await page.textContent("#says"), /The expectation fails/);
});

for (const file of ["hostile.html", "hostile-cells.html", "hostile.svg", "hostile-cells.svg", "hostile-dot.svg"]) {
  visit(file, "shows users' text as text", async (page) => {
    if (file.endsWith(".html")) await page.locator("#slider").fill(file === "hostile.html" ? "3" : "1");
    assert.ok((await page.locator("#says, svg:root").textContent()).includes(expected.hostile));
    assert.equal(await page.locator("b, parsererror").count(), 0);
  });
}

async function stepTo(page, words) {
  while (!(await page.textContent("#says")).includes(words)) {
    assert.ok(await page.isEnabled("#forward"), `no step says ${words}`);
    await page.keyboard.press("ArrowRight");
  }
}

const texts = (page, selector) => page.locator(selector).allTextContents();
const drawn = (page, name) => texts(page, `#picture .block:has(> title:has-text("block ${name} at")) > text`);

visit("listed.html", "draws the free list in its order", async (page) => {
  await page.keyboard.press("End");
  assert.deepEqual(await texts(page, "#free-list li"), ["48 (24 B)", "8 (16 B)", "96 (64 B)"]);
  const arrows = ["48 to 8", "8 to 96", "96 to end", "head to 48"].map((arrow) => `free list: ${arrow}`);
  assert.deepEqual((await texts(page, ".listed title")).sort(), arrows);
});

visit("marking.html", "draws every root by name, and numbers the fields", async (page) => {
  await stepTo(page, "Root globals");
  assert.deepEqual((await texts(page, ".root-name text")).sort(), ["globals", "register", "stack"]);
  assert.deepEqual(await texts(page, ".root.focus title"), ["globals"]);
  assert.deepEqual(await texts(page, '.block[data-address="0"] .fields text'), ["1", "2"]);
  await stepTo(page, "Marked C");
});

visit("copying.html", "shows both spaces, the forwarding arrows and the scan", async (page) => {
  await stepTo(page, "Copied F");
  assert.equal(await page.locator("#picture .forward").count(), 3);
  assert.deepEqual(await texts(page, "#copies td:last-child"), ["scanning", "waiting", "waiting"]);
  await stepTo(page, "Scanning the copy of B");
  const x = (selector) => page.locator(selector).first().evaluate((shape) => shape.getBBox().x);
  const scan = await x('.pointer:has-text("scan") rect');
  assert.ok(Math.abs(scan - (await x('.copy[data-address="10"] > rect'))) < 2);
});

visit("counting.html", "shows the counts fall", async (page) => {
  await stepTo(page, "hold on E");
  assert.deepEqual(await texts(page, ".root title"), ["held"]);
  await stepTo(page, "B loses");
  assert.match((await drawn(page, "B")).join(), /(count |n=)0/);
});

visit("dijkstra.html", "says each colour, and shows the work list", async (page) => {
  await stepTo(page, "barrier fires");
  assert.deepEqual(await texts(page, "#greys li"), ["B", "C"]);
  for (const [name, color] of Object.entries({ A: "black", C: "grey", D: "white" })) {
    assert.ok((await drawn(page, name)).includes(color));
  }
});

visit("none.html", "shows the lost block", async (page) => {
  await stepTo(page, "C is lost");
  assert.ok((await drawn(page, "C")).includes("LOST"));
});

visit("generational.html", "shows ages and the remembered set", async (page) => {
  await stepTo(page, "Marked D");
  assert.deepEqual(await texts(page, "#remembered li"), ["B"]);
  assert.ok((await drawn(page, "C")).includes("old") && (await drawn(page, "E")).includes("young"));
});

visit("hostile-names.html", "shows names as text", async (page) => {
  for (const words of ["Copied", "has begun"]) {
    await stepTo(page, words);
    assert.deepEqual(await texts(page, ".root title"), [expected.hostile]);
    assert.equal(await page.locator("b").count(), 0);
  }
});

visit("hostile-names.svg", "shows names as text", async (page) => {
  assert.ok((await page.locator("svg:root").textContent()).includes(expected.hostile));
  assert.equal(await page.locator("b, parsererror").count(), 0);
});

visit("replay.html", "sets the models side by side in under 5 MB, and marks the failure", async (page) => {
  assert.ok(fs.statSync("replay.html").size < 5e6);
  assert.equal(await page.textContent("h1"), "<b>.rep");
  assert.deepEqual(await page.locator("h2").allTextContents(), ["tlsf fits", "buddy,size=900K fails"]);
  assert.match(await page.locator(".alert").last().textContent(), /^Operation [\d,]+, line/);
  const before = await page.locator(".readout").first().textContent();
  await page.locator("canvas").first().hover();
  assert.notEqual(await page.locator(".readout").first().textContent(), before);
  assert.equal(await page.locator("#sites:visible, .site:visible").count(), 0);
  assert.equal(await page.locator(".strip:visible").count(), 1);
});

// The colour of a canvas at a point, as CSS writes it.
const colorAt = (canvas, position) =>
  canvas.evaluate((canvas, { x, y }) => {
    const pen = new OffscreenCanvas(1, 1).getContext("2d"); // Chromium warns if one canvas is read often
    pen.drawImage(canvas, -x, -y);
    return `rgb(${pen.getImageData(0, 0, 1, 1).data.slice(0, 3).join(", ")})`;
  }, position);

visit("sites.html", "colours by site, names the site under the pointer as text, and marks the pins", async (page) => {
  const hostile = expected.hostile.replace(" ", "_");
  const legend = await texts(page, "#sites li");
  assert.deepEqual([legend.length, legend[0], legend[7]], [8, `${hostile} (up to 16,384 bytes)`, "other sites"]);
  const swatch = await page.$eval("#sites i", (swatch) => getComputedStyle(swatch).backgroundColor);
  const [canvas, strip] = [page.locator("canvas").first(), page.locator(".strip").first()];
  const low = { x: 150, y: 240 };
  assert.equal(await colorAt(canvas, low), swatch);
  await canvas.hover({ position: low });
  assert.ok((await texts(page, ".site"))[0].endsWith(`held by ${hostile}.`));
  await canvas.hover({ position: { x: 70, y: 120 } });
  assert.match((await texts(page, ".site"))[0], /free\.$/);

  assert.equal(await colorAt(strip, { x: 20, y: 35 }), swatch);
  assert.deepEqual(new Set(await texts(page, ".pins td:last-child")), new Set(["keeper"]));
  const address = Number((await texts(page, ".pins td:first-child"))[5]);
  const x = Math.round((address / (52 * 1024)) * (await strip.boundingBox()).width);
  assert.equal(await colorAt(strip, { x, y: 17 }), "rgb(213, 94, 0)");
  assert.notEqual(await colorAt(strip, { x: 20, y: 17 }), "rgb(213, 94, 0)");
  await strip.hover({ position: { x: 20, y: 35 } });
  assert.ok((await texts(page, ".spot"))[0].includes(hostile));
  assert.equal(await page.locator("b").count(), 0);
});

visit("host.html", "draws the program's heap, and names its line", async (page) => {
  assert.match(await page.textContent(".alert"), /logger.lua:\d+: no block for/);
  const painted = await page.$eval("canvas", (canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const colorful = (i) => Math.max(...data.slice(i, i + 3)) - Math.min(...data.slice(i, i + 3)) > 80;
    return data.filter((_, i) => i % 4 === 0 && colorful(i)).length / (data.length / 4);
  });
  assert.ok(painted > 0.3, `only ${painted} of the picture is allocated`);
});

visit("fault.html", "opens on the call that fails, with what it wrote", async (page) => {
  assert.match(await page.textContent("#says"), /^(crash|overwrite): \S*mm\.c:23 /);
  assert.match(await page.textContent("#writes tr:last-child"), /\(stopped\)mm\.c:23 \(stamp\)/);
  assert.ok((await page.locator("#picture .write").count()) > 0);
});
