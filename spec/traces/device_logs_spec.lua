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
      for _, form in ipairs {
        "\27]0;title\7\27c%1\27(B\27[m", "[0;32m%1[0m", "^[[1m%1^[[0m", "\u{241B}[1m%1\u{241B}[0m", "\\x1B[1m%1\\e[0m",
      } do
        assert.same({ wanted, "" }, { figures(log:gsub("([^\n]+)", form), options) }, form)
      end
    end)

    it(name .. " reads the same whichever of its lines have a prompt, a colour or noise", function()
      local log, options = support.case("logs/" .. name), { patterns = name == "own.log" and PATTERNS or nil }
      for _, prefix in ipairs { "uart> ", "\27[0m", "\0", "\xFF\xFE", "\xFE\xFF" } do
        for chosen = 1, 63 do
          local bits = chosen << 1
          local capture = log:gsub("[^\n]+", function(line)
            bits = bits >> 1
            return bits & 1 == 1 and prefix .. line or line
          end)
          assert.same({ wanted, "" }, { figures(capture, options) }, capture)
        end
      end
    end)
  end

  for what, case in pairs {
    ["other output after clean mtrace lines"] = { "+ 0x10 0x8\nI (1) up\n- 0x10\n", { 2, 8, 0 }, "^$" },
    ["a prompt before its first mtrace line"] = { "uart> + 0x10 0x28\n+ 0x40 0x20\n- 0x10\n", { 3, 72, 32 }, "^$" },
    ["a colour before its first mtrace line"] = { "\27[0m+ 0x10 0x28\n+ 0x40 0x20\n", { 2, 72, 72 }, "^$" },
    ["a stamp before the first half of a realloc"] = { "[1] < 0x10\n> 0x20 0x18\n", { 1, 24, 24 }, "never allocated" },
    ["an mtrace line commented out"] = { "My log\n# + 0x10 0x28\n+ 0x40 0x20\n", { 1, 32, 32 }, "^$" },
    ["a blank line after its first call"] = { "> + 0x10 0x28\n\n+ 0x40 0x20\n", { 2, 72, 72 }, "^$" },
    ["an mtrace call before a .rep file"] = { "[1] + 0x10 0x28\na 0 32\n", { 1, 32, 32 }, "mtrace, from a log in rep" },
    ["a spoilt first mtrace line"] = { "[1] + 0x10 zz\n+ 0x40 0x20\n", { 1, 32, 32 }, "cannot be read.*line 1%)" },
    ["another format's call before mtrace lines"] = {
      "malloc(40) = 0x10\n+ 0x40 0x20\n", { 1, 32, 32 }, "format calls, from a log in mtrace %(line 1%)" },
    ["calls that are comments to a .rep file"] = {
      "\n#m:0x10;0x81-48\n#m:0x40;0x81-48\na 0 32\n", { 1, 32, 32 }, "format mbed, from a log in rep %(line 2%)" },
    ["a call inside ltrace's unfinished one"] = {
      "a->realloc(0, 8 <unfinished ...>\nc->malloc(8) = 0x10\n<... realloc resumed> ) = 0x10\n", { 1, 8, 8 }, "^$" },
    ["ltrace's threads"] = { "[pid 5] a->malloc(8 <unfinished ...>\n[pid 6] a->malloc(4) = 0x20\n"
      .. "[pid 5] <... malloc resumed> ) = 0x10\n", { 2, 12, 12 }, "several pids" },
    ["a realloc in stamped mtrace lines"] = { "[1] + 0x10 0x8\n[2] < 0x10\n[2] > 0x20 0x18\n", { 2, 24, 24 }, "^$" },
    ["a CSV with old addresses and callers"] = {
      "op,old,ptr,size,caller\nmalloc,,10,8,f\nrealloc,10,20,24,g\nfree,,20,,h\n", { 3, 24, 0 }, "^$" },
    ["a CSV without old addresses"] = { "op,ptr,size\nmalloc,10,8\nrealloc,10,24\n", { 2, 24, 24 }, "^$" },
    ["a CSV that starts again"] = { "op,ptr,size\nmalloc,10,8\nop,ptr,size\n", { 1, 8, 8 }, "header row comes again" },
    ["SystemView's report after its events"] = { "HEAP: Allocated 8 bytes @ 0x10\n== HEAP TRACE REPORT ==\n"
      .. "HEAP: Allocated 8 bytes @ 0x10\n", { 1, 8, 8 }, "^$" },
    ["SystemView's report alone"] = {
      "== HEAP TRACE REPORT ==\nHEAP: Allocated 8 bytes @ 0x10\n", { 1, 8, 8 }, "blocks that were never freed" },
    ["unreadable calls"] = { "malloc(8) = 10\nmalloc(x\nfree(1z)\n", { 1, 8, 8 }, "cannot be read.*line 2; 2 times" },
    ["a garbled number"] = { "malloc(4\xFF0) = 10\n", { 1, 40, 40 }, "garbled byte" },
    ["a restart"] = { "malloc(8) = 10\nrst:0xc (SW_CPU_RESET)\nmalloc(4) = 20\n", { 3, 8, 4 }, "device restarted" },
    ["a stamp that touches a sign"] = { "1>+ 0x10 0x8\n2|+ 0x20 0x8\n3,- 0x10\n4 >> 0x10 4\n", { 3, 16, 8 }, "^$" },
    ["a reset after a date"] = { "malloc(8) = 10\nDec 1 12:00:01 reset\n2020-01-01T12:00:01Z boot\nusb: reset\n",
      { 1, 8, 8 }, "may have restarted.*line 2; 2 times" },
    ["calls by other names"] = { 'malloc(8) = a0\n_malloc_r(0x2, 4) = 20\nstrdup("a") = 30\n_Znwm(4) = 40\n'
      .. "my_realloc(NULL, 4) = 50\nget_free_size(4) = 9\n", { 1, 8, 8 }, "cannot be read.*line 2; 4 times" },
    ["frees in other words"] = { "malloc(8) = 1a0\nfree heap: 0x400\nfree 0x1a0\nFreeing p=1a0\n", { 1, 8, 8 },
      "cannot be read.*line 3; 2 times" },
    ["sizes that go on"] = { "calloc(2,100) = 10\nmalloc(1,024) = 20\n", { 1, 200, 200 }, "cannot be read.*line 2%)" },
    ["a data frame's sizes"] = { "op,ptr,size\nmalloc,10,48.0\nmalloc,20,4.5\nmalloc,30,1,024\n", { 1, 48, 48 },
      "cannot be read.*line 3; 2 times" },
    ["a silent restart"] = { "malloc(8) = 10\nmalloc(8) = 10\n", { 3, 8, 8 }, "may have restarted" },
  } do
    it("may have " .. what, function()
      local found, warnings = figures(case[1])
      assert.same(case[2], found)
      assert.matches(case[3], warnings)
    end)
  end

  it("gives a pattern no part of a number for a size", function()
    local found, warnings = figures("M 10 8.\nM 20 1,024\nM 30 1.5\n", { patterns = PATTERNS })
    assert.same({ 1, 8, 8 }, found)
    contains("line 2; 2 times", warnings)
    assert.same({ { 1, 8, 8 }, "" }, { figures("M,10,8,100\n", { patterns = { alloc = "M,{address},{size}" } }) })
    assert.same({ { 1, 8, 8 }, "" }, { figures("M 8,100\n", { patterns = { alloc = "M {size},{address}" } }) })
  end)

  it("may say in a word that a request failed", function()
    local trace = support.trace "malloc(8) = 10\nmalloc(1) failed\nmalloc(2): failed\nmalloc(3) -> FAILED\n"
    assert.same({ 3, 3, 0 }, { #trace:failures(), trace:failures()[3].size, #trace:warnings() })
  end)

  it("is sized with a warning that its failed requests are left out", function()
    local result = support.run("heapsim size log --model list", { log = support.case "logs/calls.log" })
    assert.matches("list +340 ", result.out)
    contains("leave out 1 request that failed on the device, the first for 8,192 bytes at line 6", result.err)
  end)

  it("is refused if it is ESP-IDF's standalone dump, or a pattern is incomplete", function()
    contains("sysviewtrace_proc", select(2, support.trace "8 bytes (@ 0x3ffb1000) allocated CPU 0\n"))
    contains("needs {size}", select(2, support.trace("M 1\n", { patterns = { alloc = "M {address}" } })))
  end)

  it("is not taken for one if it is valgrind's, however late that begins", function()
    assert.equal("valgrind", support.trace(("boot line\n"):rep(20000) .. "--12-- malloc(8) = 0x10\n"):stats().format)
    contains("in the first 1,000,000 lines", select(2, support.trace(("hello\n"):rep(1000001))))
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
