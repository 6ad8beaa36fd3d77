-- Logs and course files that are easy to misread. cases/logs/README.md says where the files come from.
local heapsim = require "heapsim"
local support = require "spec.support"

local contains = support.contains

local function case(name)
  return support.case("logs/" .. name)
end

--- Holds a log to its operations, as it saves them, and to a part of each of its warnings.
local function reads(wanted, content, warnings, options)
  local trace, path = assert(support.trace(content, options)), support.folder() .. "/saved.rep"
  assert(trace:save(path))
  assert.equal(wanted, (support.read(path):match "^%d+\n%d+\n%d+\n%d+\n(.*)\n$":gsub("\n", "; ")))
  local given = trace:warnings()
  assert.equal(#(warnings or {}), #given, table.concat(given, "\n"))
  for i, warning in ipairs(warnings or {}) do
    contains(warning, given[i])
  end
end

local function refuses(wanted, content, options)
  local trace, message = support.trace(content, options)
  assert.is_nil(trace)
  contains(wanted, message)
end

--- A valgrind log of process 7.
local function log(...)
  return "--7-- " .. table.concat({ ... }, "\n--7-- ") .. "\n"
end

describe("the case", function()
  for name, wanted in pairs {
    ["posix-memalign-3.27.valgrind"] = { 3, 200000, 100000, 0 },
    ["realloc-zero-3.24.valgrind"] = { 5, 10000, 10000, 0 },
    ["usable-size.valgrind"] = { 2, 200000, 200000, 0 },
    ["threads.valgrind"] = { 5, 5000, 0, 0 },
    ["writes.rep"] = { 4, 42, 0, 0 },
    ["huge.rep"] = { 2, 5000000000, 0, 0 },
    ["no-size.rep"] = { 4, 48, 48, 1 },
    ["dead-free.rep"] = { 2, 40, 0, 1 },
  } do
    it(name .. " has its operations, peak, live bytes and warnings", function()
      local faulty = wanted[4] > 0
      local trace = assert(support.trace(case(name), { lenient = faulty }))
      local stats = trace:stats()
      assert.same(wanted, { stats.ops, stats.peak_live, stats.live, #trace:warnings() })
      if faulty then
        refuses("the option lenient (--lenient)", case(name))
      end
    end)
  end
end)

describe("a valgrind log", function()
  it("has the size of an aligned request read in each version's form", function()
    for _, call in ipairs {
      "memalign(al 64, size 100)", "memalign(64, 100)", "aligned_alloc(al 64, size 100)", "aligned_alloc(64, 100)",
      "posix_memalign(0x1FFF0, 64, 100)", "posix_memalign(al 64, size 100)\n--7-- ", "zone_memalign(0x9, 64, 100)",
      "_ZnwmSt11align_val_t(size 100, al 64)", "_ZnamSt11align_val_t(100, 64)",
    } do
      reads("a 0 100", log(call .. " = 0x40"))
    end
  end)

  it("of one program agrees with its summary in an old and a new version, but for the new one's valloc", function()
    local old, new = support.trace(case "every-call-3.19.valgrind"), support.trace(case "every-call-3.27.valgrind")
    assert.same({ 24, 1713, 23, 1613 }, { #old, old:stats().live, #new, new:stats().live })
    assert.same({ "dropped 1 free of an address that the log never allocated" }, old:warnings())
    contains("valloc", new:warnings()[1])
    contains("HEAP SUMMARY has 1,713 bytes in 11 blocks", new:warnings()[2])
  end)

  it("has sized frees, and the calls of macOS's zones", function()
    for _, call in ipairs { "free_sized(0x40, 8)", "free_aligned_sized(0x40, 8, 64)", "_ZdlPvm(0x40, 8)" } do
      reads("a 0 8; f 0", log("malloc(8) = 0x40", call))
    end
    reads("a 0 8; a 1 6; r 0 20; f 1", log("malloc_zone_malloc(0x9, 8) = 0x10", "zone_calloc(0x9, 2,3) = 0x20",
      "zone_realloc(0x9,0x10,20) = 0x30", "malloc_zone_free(0x9, 0x20)"))
  end)

  it("loses no call after one that fails, or has no result or two", function()
    reads("a 0 8; a 1 9; r 0 12; a 2 5", log("calloc(18446744073709551615,8)malloc(8) = 0x10",
      "posix_memalign(0x99, 3, 100) = 0", "malloc_usable_size(0x10) = 8", "mallinfo()", "malloc(9) = 0x20",
      "reallocarray(0x10,3,4) = 0x30", " = 0x30", "reallocarray(0x30,18446744073709551615,4) = 0", "malloc(5) = 0x40"))
  end)

  it("names the bytes of posix_memalign that some versions leave out", function()
    reads("a 0 8", case "posix-memalign-3.22.valgrind",
      { "HEAP SUMMARY", "left out 200,000 bytes in 2 calls of posix_memalign", "dropped 2 frees" })
    reads("a 0 8", log "malloc(8) = 0x10" .. log "posix_memalign(al 64, size 10)":rep(100),
      { "left out 1,000 bytes in 100 calls" })
    refuses("no operations found; left out 10 bytes in 1 call of posix_memalign", log "posix_memalign(al 64, size 10)")
  end)

  it("warns of a call that is not understood, but not of valgrind's remarks", function()
    reads("a 0 8", log("malloc(8) = 0x10", "novel_alloc(16, 99) = 0x20", "novel_free(0x20)"),
      { "left out a call of novel_alloc, which is not understood (line 2; 2 times in all)" })
    reads("a 0 8", log("REDIR: 0x4 (libc.so.6:malloc) redirected to 0x5 (malloc)", "malloc(8) = 0x10",
      "summarise_context(loc_start = 0x10): cannot summarise(why=1):"))
  end)

  it("warns of a result without a call, and of a call without a result", function()
    reads("a 0 8", log("malloc(8) = 0x10", " = 0x2000"), { "its result has no call" })
    reads("a 0 8", log "calloc(2,600)malloc(8) = 0x10", { "left out a calloc of 1,200 bytes whose result is not" })
  end)

  it("goes on without a marker where the program's output broke into a line", function()
    reads("a 0 8; a 1 9", log "malloc_usable_size(0x0)hello" .. "malloc(oops)\nmalloc(8) = 0x10\nfree(0x10)\n"
      .. log "malloc(9)hello" .. "= 3 apples\n = 0x20\n")
  end)

  describe("of threads", function()
    it("gives late results to the calls that wait, and says when that is a guess", function()
      reads("a 0 3; a 1 1; a 2 2", log("malloc(1)malloc(2)malloc(3) = 0x30", " = 0x10", " = 0x20"),
        { "oldest of several threads' unfinished calls" })
      reads("a 0 8; f 0; a 1 9", log("malloc(8) = 0x10", "malloc(9)free(0x10)", " = 0x20"))
    end)

    it("takes no decimal for an address", function()
      reads("a 0 8; a 1 9", log("malloc(8) = 0x10", "malloc_usable_size(0x10)malloc(9) = 8", " = 0x20"))
      reads("a 0 8; f 0; a 1 9", log("malloc(8) = 0x10", "realloc(0x10,0)free(0x10)", "malloc(9) = 0", " = 0x20"))
    end)

    it("lets another thread have the address that an unfinished realloc gave up", function()
      reads("a 0 8; a 1 4; r 0 99; f 1",
        log("malloc(8) = 0x10", "realloc(0x10,99)malloc(4) = 0x10", " = 0x80", "free(0x10)"))
    end)

    it("tells a realloc of NULL that hands over from one that is interrupted", function()
      reads("a 0 7", log "realloc(0x0,7)malloc(7) = 0x10")
      reads("a 0 1; a 1 7; a 2 7", log("realloc(0x0,1) = 0x8", "realloc(0x0,7)malloc(7) = 0x10", " = 0x20"))
    end)
  end)

  describe("is compared with its HEAP SUMMARY", function()
    local function summed(in_use, total)
      return log("malloc(1000) = 0x10", "malloc(500) = 0x900", "free(0x900)")
        .. ("==7== in use at exit: %s\n==7== total heap usage: %s allocated\n"):format(in_use, total)
    end

    it("in each figure", function()
      local operations = "a 0 1000; a 1 500; f 1"
      local in_use, total = "1,000 bytes in 1 blocks", "2 allocs, 1 frees, 1,500 bytes"
      reads(operations, summed(in_use, total))
      reads(operations, summed("1,001 bytes in 1 blocks", total),
        { "has 1,001 bytes in 1 block live at exit, but the calls read give 1,000 bytes in 1 block" })
      reads(operations, summed("1,000 bytes in 2 blocks", total), { "in 2 blocks live" })
      reads(operations, summed(in_use, "3 allocs, 2 frees, 1,500 bytes"), { "1,500 bytes in 3 blocks allocated" })
      reads(operations, summed(in_use, "2 allocs, 1 frees, 1,499 bytes"), { "1,499 bytes in 2 blocks allocated" })
    end)

    it("which may count failed requests", function()
      assert.same({}, support.trace(support.case "odd-calls.valgrind"):warnings())
    end)
  end)

  describe("of several processes", function()
    it("announces the inherited heap that a child's trace lacks", function()
      reads("a 0 1000; a 1 500000; a 2 10; f 1; f 2", case "fork-3.19.valgrind", {}, { pid = 7 })
      reads("a 0 10; a 1 70", case "fork-3.19.valgrind",
        { "500,080 bytes in 3 blocks", "process 9 began after process 7", "dropped 1 free" }, { pid = 9 })
      reads("a 0 5", log "malloc(8) = 0x10" .. "==9== Command: ls\n--9-- malloc(5) = 0x10\n", {}, { pid = 9 })
    end)

    it("ends the heap at an exec", function()
      reads("a 0 8; f 0; a 1 5", log "malloc(8) = 0x10" .. "==7== Command: ls\n" .. log "malloc(5) = 0x20"
        .. "==7== total heap usage: 1 allocs, 0 frees, 5 bytes allocated\n", { "went on as another program" })
    end)

    it("keeps apart two that write into one line, and warns", function()
      local mixed = "--7-- malloc(8)--9-- malloc(5) = 0x20\n = 0x10\n"
      reads("a 0 8", mixed, { "two processes wrote into one line" }, { pid = 7 })
      reads("a 0 5", mixed, { "two processes wrote into one line", "forked" }, { pid = 9 })
      refuses("several processes (7, 9)", mixed)
    end)
  end)
end)

describe("an mtrace log of two processes", function()
  it("is read as one after the other if each has its start", function()
    local trace = assert(support.trace(case "fork.mtrace"))
    assert.same({ 501000, 0, 1 }, { trace:stats().peak_live, trace:stats().live, #trace:warnings() })
    contains("two processes wrote this log", trace:warnings()[1])
  end)

  it("is otherwise known by a repeated block, a broken line, or lines after its end", function()
    reads("a 0 8; f 0; a 1 8", "+ 0x10 0x8\n+ 0x10 0x8\n", { "two processes seem", "supplied 1 free" })
    reads("a 0 8", "= Start\n@ app:[0x11@ app:[0x1234] + 0x10 0x8\n", { "one line breaks into another" })
    reads("a 0 8; f 0", "+ 0x10 0x8\n= End\n- 0x10\n", { "it goes on after '= End'" })
    refuses(":2: unknown operation '930'; expected +, -, <, > or !; did two processes write this log",
      "@ app:[0x1234] + 0x10 0x8\n930 0x1d8\n")
  end)
end)

describe("a faulty .rep file", function()
  local faulty = "a 1 8\na 1 9\nr 1\nf 1\nf 1\nf 2\n"

  it("is mended by lenient, with a warning for each kind", function()
    reads("a 0 8; a 1 9; r 1 9; f 1", faulty, {
      "leaked the block of id 1, which was allocated again while live (line 2)",
      "repeated the last size, 9 bytes, for a request without one (line 3)",
      "dropped a free of id 1, which is not live (line 5; 2 times in all)",
    }, { lenient = true })
    refuses("still live; the option lenient (--lenient) leaks its first block", faulty)
  end)

  it("is still refused for any other fault", function()
    refuses(":1: the line ends where a size should be", "a 1\n", { lenient = true })
    refuses(":2: expected a size, found 'big'", "a 1 8\na 2 big\n", { lenient = true })
    refuses(":2: expected an id, found 'x 8'", "a 1 8\nw x 8\n", { lenient = true })
    support.raises("lenient", heapsim.trace.load, "t.rep", { lenient = "yes" })
  end)

  it("is taken by replay and size with --lenient", function()
    for _, command in ipairs { "replay", "size" } do
      contains("warning: leaked the block",
        (support.output(("heapsim %s t.rep --model heap4 --lenient 2>&1"):format(command), { ["t.rep"] = faulty })))
    end
  end)
end)

describe("a trace beyond heapsim's limit for a model", function()
  it("has not exhausted it, unless the size was given", function()
    local trace = support.trace(case "huge.rep")
    local result = trace:replay "tlsf"
    assert.same({ false, "limit", 1 }, { result.ok, result.reason, result.failed_at })
    contains("more than 4,294,967,296 bytes, which is heapsim's limit", result.error)
    assert.same({ nil, "operation 1: " .. result.error, "limit" }, { trace:heap_at("tlsf", 1) })
    assert.equal("exhausted", trace:replay "tlsf,size=1M".reason)
  end)

  it("is no failure of the command", function()
    local out = support.output("heapsim replay t.rep --html t.html; echo status $?; cat t.html",
      { ["t.rep"] = case "huge.rep" })
    contains("tlsf is beyond heapsim's limit of 4,294,967,296 bytes at operation 1", out)
    contains("status 0", out)
    contains("(limit): the trace needs more than", out)
  end)
end)
