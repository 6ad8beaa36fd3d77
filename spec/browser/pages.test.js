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

visit("replay.html", "sets the models side by side in under 5 MB, and marks the failure", async (page) => {
  assert.ok(fs.statSync("replay.html").size < 5e6);
  assert.equal(await page.textContent("h1"), "<b>.rep");
  assert.deepEqual(await page.locator("h2").allTextContents(), ["tlsf fits", "buddy,size=900K fails"]);
  assert.match(await page.locator(".alert").last().textContent(), /^Operation [\d,]+, line/);
  const before = await page.locator(".readout").first().textContent();
  await page.locator("canvas").first().hover();
  assert.notEqual(await page.locator(".readout").first().textContent(), before);
});

visit("host.html", "draws the program's heap, and names its line", async (page) => {
  assert.match(await page.textContent(".alert"), /logger.lua:\d+: no block for/);
  const painted = await page.$eval("canvas", (canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, i) => i % 4 === 0 && data[i + 2] - red > 80).length / (data.length / 4);
  });
  assert.ok(painted > 0.3, `only ${painted} of the picture is allocated`);
});
