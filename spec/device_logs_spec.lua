-- The logs that devices print.
local support = require "spec.support"

local contains = support.contains
local PATTERNS = { alloc = "M {address} {size}", free = "F {address}" }

local function figures(content, options)
  local trace = assert(support.trace(content, options))
  local stats = trace:stats()
  return { stats.ops, stats.peak_live, stats.live }, table.concat(trace:warnings(), "\n")
end

describe("a device's log", function()
  for name, wanted in pairs {
    ["serial.mtrace"] = { 3, 64, 16 }, ["calls.log"] = { 3, 340, 300 }, ["riot.log"] = { 3, 64, 16 },
    ["mbed.log"] = { 4, 136, 40 }, ["android.log"] = { 5, 168, 72 }, ["sysview.log"] = { 3, 64, 16 },
    ["ltrace.log"] = { 4, 40, 16 }, ["calls.csv"] = { 3, 64, 16 }, ["own.log"] = { 3, 80, 24 },
  } do
    it(name .. " reads the same clean and as a serial capture", function()
      local log, options = support.case("logs/" .. name), { patterns = name == "own.log" and PATTERNS or nil }
      assert.same({ wanted, "" }, { figures(log, options) })
      local capture = "\0\xF8" .. log:gsub("([^\n]+)\n", "\27[0;32m[12:00:01.5] %1\27[0m\0\r\n")
      assert.same({ wanted, "" }, { figures(capture, options) })
    end)
  end

  for what, case in pairs {
    ["other output after clean mtrace lines"] = { "+ 0x10 0x8\nI (1) up\n- 0x10\n", { 2, 8, 0 }, "^$" },
    ["a call inside ltrace's unfinished one"] = {
      "a->realloc(0, 8 <unfinished ...>\nc->malloc(8) = 0x10\n<... realloc resumed> ) = 0x10\n", { 1, 8, 8 }, "^$" },
    ["unreadable calls"] = { "malloc(8) = 10\nmalloc(x\nfree(1z)\n", { 1, 8, 8 }, "cannot be read.*line 2; 2 times" },
    ["a garbled number"] = { "malloc(4\xFF0) = 10\n", { 1, 40, 40 }, "garbled byte" },
    ["a restart"] = { "malloc(8) = 10\nrst:0xc (SW_CPU_RESET)\nmalloc(4) = 20\n", { 3, 8, 4 }, "device restarted" },
    ["a silent restart"] = { "malloc(8) = 10\nmalloc(8) = 10\n", { 3, 8, 8 }, "may have restarted" },
  } do
    it("may have " .. what, function()
      local found, warnings = figures(case[1])
      assert.same(case[2], found)
      assert.matches(case[3], warnings)
    end)
  end

  it("is refused if it is ESP-IDF's standalone dump, or a pattern is incomplete", function()
    contains("sysviewtrace_proc", select(2, support.trace "8 bytes (@ 0x3ffb1000) allocated CPU 0\n"))
    contains("needs {size}", select(2, support.trace("M 1\n", { patterns = { alloc = "M {address}" } })))
  end)

  it("lists the requests that failed, and the command answers the first", function()
    local log = support.case "logs/calls.log"
    local failure = support.trace(log):failures()[1]
    assert.same({ 6, 3, 8192 }, { failure.line, failure.after, failure.size })
    local files = { log = log .. ("malloc(8192) -> 0\n"):rep(2000) }
    assert.matches("it too, %d+%% full, from exhaustion", (support.output("heapsim replay log --size 4K", files)))
    contains("from fragmentation", support.output("heapsim replay log --size 8500 --model list", files))
    local failures = require("dkjson").decode((support.output("heapsim replay log --size 64K --json", files))).failures
    assert.same({ 2001, 5, "served" }, { failures.count, #failures.first, failures.first[1].answers[1].verdict })
  end)

  it("names who held the memory when the device failed, and who pinned it", function()
    local out = support.output("heapsim replay log --size 280 --model list", { log = "#m:0x100;0x8001-100\n"
      .. "#m:0x200;0x8011-8\n#m:0x300;0x8001-100\n#m:0x400;0x8021-60\n#f:0x0;0x1-0x100\n#f:0x0;0x1-0x300\n"
      .. "#m:0x0;0x8031-150\n" })
    contains("list refuses it too, 24% full, from fragmentation", out)
    assert.matches("on list, who holds the 68 bytes .* 60 +88%% +1  0x8021\n.* 100 +8  0x8011\n$", out)
  end)
end)
