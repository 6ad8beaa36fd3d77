// The playground in Chromium, opened from disk with the network off.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const { ROOT, LUA, CHROMIUM } = process.env;
const FILE = `${ROOT}/build/playground.html`, ADDRESS = pathToFileURL(FILE).href;
const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

let browser;
before(async () => (browser = await chromium.launch({ executablePath: CHROMIUM, args: QUIET })));
after(() => browser.close());

const linked = (code) => `${ADDRESS}#code=${encodeURIComponent(code)}`;

// No test may see a request for anything else, nor an error unless it takes that out of `noise`.
function visit(what, check, options = {}) {
  test(what, async () => {
    const context = await browser.newContext({ offline: true, viewport: { width: 1280, height: 800 }, ...options });
    const page = await context.newPage(), noise = [];
    page.setDefaultTimeout(120000);
    page.on("console", (message) => noise.push(message.text()));
    page.on("pageerror", (error) => noise.push(error.message));
    context.on("request", (request) => /^(file|blob):/.test(request.url()) || noise.push(request.url()));
    const button = (name) => page.getByRole("button", { name, exact: true });
    const user = {
      page, noise, button, view: page.frameLocator("#view"),
      script: async () => (await page.locator(".cm-line").allTextContents()).join("\n"),
      async type(code) {
        await page.locator(".cm-content").fill(code);
      },
      async output() {
        await page.locator("#stop:disabled").waitFor();
        return page.getByRole("log").textContent();
      },
      async run(code) {
        if (code) await user.type(code);
        await button("Run").click();
        return user.output();
      },
      async ask(line) {
        await page.getByLabel("Lua prompt").fill(line);
        await page.keyboard.press("Enter");
        return (await user.output()).split(`> ${line}\n`).at(-1);
      },
    };
    await page.goto(ADDRESS);
    try {
      await check(user);
    } finally {
      await context.close();
    }
    assert.deepEqual(noise, []);
  });
}

test("the file has at most 3 MB", () => assert.ok(statSync(FILE).size <= 3e6));

visit("every example prints what it prints natively", async ({ page, run }) => {
  for (const [title, path] of Object.entries(JSON.parse(readFileSync("menu.json")))) {
    const native = spawnSync(LUA, [`${ROOT}/lua/bin/heapsim`, "run", basename(path)],
      { cwd: dirname(`${ROOT}/examples/${path}`), encoding: "utf8" });
    assert.equal(native.status, title === "A missing root" ? 1 : 0, title);
    const plain = (text) => (title.includes("32-bit") ? text.replace(/ +\d+ KiB/g, "") : text);
    await page.getByLabel("Examples").first().selectOption({ label: title });
    assert.equal(plain(await run()), plain(native.stdout + native.stderr.replace(/^heapsim: /, "")), title);
  }
});

visit("the prompt goes on with the script's locals, and the view follows", async ({ page, run, ask, view }) => {
  assert.match(await run(), /60 are free/);
  await ask("h:compact()");
  assert.equal(await ask("h:alloc(50)"), "40\n");
  await view.locator("#call", { hasText: "alloc(50)" }).waitFor();
  assert.match(await ask("h:free(3)"), /^prompt:1: free/);
  await page.keyboard.press("ArrowUp");
  assert.equal(await page.getByLabel("Lua prompt").inputValue(), "h:free(3)");
  await run("local kept = 7\nerror 'stop'");
  assert.equal(await ask("kept, h"), "7\tnil\n");
});

visit("an error marks its line, and so does a step", async ({ page, run, view }) => {
  for (const bad of ["x = = 1", "error {}", "heapsim.list(9):free(3)", "error('far', 0)", "string.rep()"]) {
    assert.notEqual(await run(`local a = 1\n${bad}\nlocal b = 2`), "");
    assert.equal(await page.locator(".failed").textContent(), bad);
  }
  await run("local h = heapsim.list(9)\nh:alloc(1)\nh:alloc(2)");
  assert.equal(await page.locator(".failed").count(), 0);
  await view.getByLabel("Previous step").click();
  assert.equal(await page.locator(".stepped").textContent(), "h:alloc(1)");
});

visit("a script survives a reload, an example and a link", async ({ page, type, script, button, output }) => {
  const choose = (label) => page.getByLabel("Examples").first().selectOption({ label });
  await type("print 'mine'");
  const other = await page.context().newPage();
  await other.goto(ADDRESS);
  await other.locator(".cm-content").fill("print 'in another tab'");
  await other.close();
  await page.reload();
  assert.equal(await script(), "print 'mine'");
  await choose("Copying");
  await choose("print 'mine'");
  await type("print 'é % # (two)'");
  await button("Share").click();
  const address = await page.locator("#link").inputValue();
  await page.goto("about:blank");
  await page.goto(linked("print 'theirs'"));
  assert.deepEqual([await script(), await output()], ["print 'theirs'", ""]);
  await type("print 'changed'");
  await page.reload();
  assert.equal(await script(), "print 'changed'");
  await page.goto(address);
  await page.locator(".cm-line", { hasText: "é % # (two)" }).waitFor();
  await page.goto(`${ADDRESS}#code=%E0%A4%A`);
  await page.getByText("This link is damaged").waitFor();
  assert.deepEqual(await page.locator("#earlier option").allTextContents(),
    ["print 'changed'", "print 'é % # (two)'", "print 'mine'"]);
});

visit("files are dropped and downloaded", async ({ page, run }) => {
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["a 0 10\r\na 1 5\r\nf 0\r\n"], "<b>é.rep"));
    return transfer;
  });
  await page.dispatchEvent(".cm-content", "drop", { dataTransfer });
  await page.getByRole("link", { name: "<b>é.rep" }).waitFor();
  assert.equal(await run(`local t = heapsim.trace.load "<b>é.rep" print(#t) t:save "out.rep"
    io.open("bytes", "wb"):write "\\0\\255"`), "3\n");
  for (const [name, content] of [["out.rep", /a 0 10\na 1 5\nf 0\n$/], ["bytes", /^\0\xff$/]]) {
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name }).click()]);
    assert.match(readFileSync(await download.path(), "latin1"), content);
  }
});

visit("what a browser cannot do is refused in words", async ({ run }) => {
  for (const code of ["os.execute 'ls'", "io.popen 'ls'", "io.open('mm.c', 'w'):close() heapsim.allocator 'mm.c'",
    "assert(heapsim.host('tlsf,size=64K', { source = '', device = { cc = 'cc', lua = '.' } }))"]) {
    assert.match(await run(code), /a browser cannot run other programs/, code);
  }
  assert.equal(await run("print(io.read()) os.exit(3)"), "nil\nthe script exited with status 3\n");
});

visit("Stop ends a loop or a flood, and the next run works", async ({ page, type, run, ask, button, output }) => {
  for (const [code, sign] of [["print 'in' while true do end", "in"], ["while true do print 'x' end", "too much output"]]) {
    await type(code);
    await button("Run").click();
    await page.getByRole("log").getByText(sign).waitFor();
    await button("Stop").click();
    await output();
    assert.match(await page.getByRole("status").textContent(), /^Stopped/);
    assert.equal(await ask("1 + 1"), "2\n");
  }
  assert.match(await run("for i = 1, 100000 do print(i) end"), /\n5000\nThere is too much.*\n99981\n[^]*\n100000\n$/);
});

visit("a script that takes everything is told so", async ({ run }) => {
  assert.match(await run("local t = {} while true do t[#t + 1] = ('x'):rep(1 << 20) end"), /not enough memory[^]*512 MiB/);
  assert.match(await run("local f = io.open('/tmp/f', 'w') while assert(f:write(('x'):rep(1 << 20))) do end"), /No space/);
  assert.match(await run("local function f() return 1 + f() end f()"), /stack overflow/);
  assert.match(await run("local function f() string.gsub('a', '.', f) end f()"), /stack overflow/);
  assert.ok((await run("error(('x'):rep(1 << 26))")).length < 20000);
  assert.equal(await run("print 'well'"), "well\n");
});

visit("text stays text, and a forged view reaches nothing", async ({ page, run, view, noise }) => {
  const markup = "</script><img/src=x/onerror=alert(1)>";
  assert.equal(await run(`local h = heapsim.list(64) h:name(h:alloc(60), "<i>") print "${markup}"`), `${markup}\n`);
  await view.locator("#memory", { hasText: "<i>" }).waitFor();
  assert.equal(await page.locator("img, i").count() + await view.locator("img, i").count(), 0);

  const forge = (drawing) => run(`heapsim.list(9)
    local steps = require "heapsim.pages.steps"
    local real = steps.page
    function steps.page(...)
      return real(...):gsub("\\\\u003csvg", ${JSON.stringify(drawing.replaceAll("<", "\\u003c"))} .. "%0") .. "<b>forged</b>"
    end`);
  await forge("<svg onload='document.title=1'/><g onclick='document.title=1'>here</g>");
  await view.getByText("here", { exact: true }).click();
  assert.equal(await view.locator("b").count(), 0);
  assert.notEqual(await page.frames()[1].title(), "1");
  assert.equal(await page.frames()[1].evaluate(() => origin), "null");
  assert.match(noise.splice(0).join(), /Content Security Policy/);
  await Promise.all([page.waitForEvent("pageerror"), forge("<link rel=stylesheet href=forged.css>")]);
  assert.deepEqual(noise.splice(0), ["this is no drawing"]);
});

visit("the keyboard alone is enough", async ({ page, output }) => {
  const visited = [];
  for (let i = 0; i < 7; i++) {
    await page.keyboard.press("Tab");
    visited.push(await page.evaluate(() => document.activeElement.id || document.activeElement.role));
    if (visited.at(-1) === "textbox") {
      await page.keyboard.press("Control+a");
      await page.keyboard.type("print(6 * 7)");
      await page.keyboard.press("Control+Enter");
      assert.equal(await output(), "42\n");
    }
  }
  assert.deepEqual(visited, ["run", "menu", "share", "textbox", "log", "prompt", "choose"]);
});

for (const [screen, viewport] of Object.entries({ desktop: { width: 1280, height: 800 }, phone: { width: 360, height: 740 } })) {
  for (const colorScheme of ["light", "dark"]) {
    visit(`it fits a ${screen}, in ${colorScheme}`, async ({ page, run, view }) => {
      await run();
      await page.locator("#view").scrollIntoViewIfNeeded();
      await view.locator("#picture .block").first().waitFor();
      await page.locator("#view[style]").waitFor();
      const paper = () => getComputedStyle(document.body).backgroundColor;
      assert.equal(await page.evaluate(paper) === "rgb(255, 255, 255)", colorScheme === "light");
      assert.equal(await page.frames()[1].evaluate(paper), await page.evaluate(paper));
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "it scrolls sideways");
      if (screen === "desktop") await page.evaluate(() => scrollTo(0, 0));
      await page.screenshot({ path: `${screen}-${colorScheme}.png` });
    }, { viewport, colorScheme });
  }
}
