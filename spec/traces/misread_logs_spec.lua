-- Devices' logs that could give a wrong number in silence. cases/logs/README.md says where the files come from.
local new_random = require "heapsim.support.random"
local support = require "spec.support"

local contains = support.contains

local function case(name)
  return support.case("logs/" .. name)
end

--- Holds a log to its peak of live bytes, and to a pattern for its warnings, by default none.
local function peaks(wanted, content, warning, options)
  local trace = assert(support.trace(content, options))
  assert.equal(wanted, trace:stats().peak_live, content)
  assert.matches(warning or "^$", table.concat(trace:warnings(), "\n"))
  return trace
end

local function operations(trace)
  local path = support.folder() .. "/saved.rep"
  assert(trace:save(path))
  return (support.read(path):match "^%d+\n%d+\n%d+\n%d+\n(.*)\n$":gsub("\n", "; "))
end

local function callers(trace)
  local found = {}
  for i, site in ipairs(trace:replay("list", { sites = true }).sites) do
    found[i] = site.caller
  end
  return found
end

describe("the log", function()
  for name, wanted in pairs {
    ["free-in-old.csv"] = { 40 }, ["thousands-points.csv"] = { 14048, "read 12.000 as 12000.*line 2" },
    ["nmemb-zero.csv"] = { 440 }, ["count.csv"] = { 400 }, ["stamped.csv"] = { 40 },
    ["overlap.log"] = { 2000, "free that was lost.* line 2,.*line 5" }, ["word.log"] = { 100, "Bad size.*line 2" },
    ["number.log"] = { 100, "3200 bytes.*line 2" }, ["new.log"] = { 1300 }, ["port-calloc.log"] = { 500 },
    ["result-first.log"] = { 140 }, ["nuttx.log"] = { 336 }, ["with-headers.log"] = { 960 }, ["stacks.log"] = { 640 },
  } do
    it(name .. " has its peak and its warnings", function()
      peaks(wanted[1], case(name), wanted[2])
    end)
  end

  it("overlap.log ends without the block whose free was lost", function()
    assert.equal(1916, support.trace(case "overlap.log"):stats().live)
  end)

  it("thousands-comma.csv is refused with its line", function()
    assert.matches("1,024,main.*line 2", select(2, support.trace(case "thousands-comma.csv")))
  end)

  it("nuttx.log has a request that failed", function()
    local trace = support.trace(case "nuttx.log")
    assert.same({ "nuttx", 1, 70000 }, { trace:stats().format, #trace:failures(), trace:failures()[1].size })
  end)
end)

describe("a CSV log", function()
  it("has a block's address in whichever column holds one", function()
    peaks(40, "op,old,ptr,size\nmalloc,,0x1000,40\nfree,0x1000,,\nmalloc,,0x2000,40\n")
    peaks(60, "op,ptr,new_ptr,size\nmalloc,0x1000,,40\nrealloc,0x1000,0x2000,60\nfree,0x2000,0,\nmalloc,0,0x3000,9\n")
    peaks(80, "op,was,ptr,size\nmalloc,0,0x1000,40\nfree,0x1000,0,0\nmalloc,0,0x2000,40\n", "cannot be read.*line 3")
  end)

  it("has points that group digits or start a fraction, as its other sizes show", function()
    peaks(12048, "op,ptr,size\nm,0x1000,48\nm,0x2000,12.000\n", "as 12000.*line 3")
    peaks(1234567, "op,ptr,size\nm,0x1000,1.234.567\n", "as 1234567")
    peaks(1036, "op;ptr;size\nm;0x1000;1024.000\nm;0x2000;12.000\n")
    peaks(60, "op,ptr,size\nm,0x1000,48.000\nm,0x2000,12.000\n", "read 48.000 as 48;")
    contains(":3: the size on line 2 ends in .000", select(2, support.trace "op,ptr,size\nm,10,12.000\nm,8000,48\n"))
  end)

  it("has no size cut at its comma", function()
    for _, rest in ipairs { "12,000,main", "12,000", "1,500,main", "12,000,", "1,000,000,f" } do
      peaks(8, "op,ptr,size,caller\nm,0x100,8,f\nm,0x1000," .. rest .. "\n", "cannot be read.*line 3")
    end
    peaks(8, "size,op,ptr\n8,malloc,0x100\n12,000,malloc,0x1000\n", "cannot be read.*line 3")
    peaks(8, "op,ptr,count,size\nm,0x100,,8\ncalloc,0x1000,1,000,4\n", "cannot be read.*line 3")
    peaks(8, "op,ptr,size,caller\nm,0x100,8,f(a,b)\n", "more cells than the header.*line 2")
    peaks(8, "op,ptr,size,ms\nm,0x100,8,012\n")
  end)

  it("has a count that multiplies, unless it counts something else", function()
    for _, heading in ipairs { "Count", "n", "num", "nelem", "items" } do
      peaks(408, "op,ptr," .. heading .. ",size\nmalloc,0x100,0,8\ncalloc,0x1000,10,40\n")
    end
    peaks(56, "count,op,ptr,size\n1,m,0x100,8\n2,m,0x200,8\n3,calloc,0x1000,40\n", "ignored the count.*line 3")
  end)

  it("may have a stamp before its rows, its header, or both", function()
    for _, stamp in ipairs { "10:00:00,123 # ", "[1,5] ", "Mon, 1 Jan 10:00:00,123 ", "10:00:01>", "10:00:00\t" } do
      peaks(40, stamp .. "op,ptr,size\nmalloc,0x1000,40\n")
      peaks(40, "op,ptr,size\n" .. stamp .. "malloc,0x1000,40\n")
      peaks(40, stamp .. "size;op;ptr\n" .. stamp .. "40;malloc;0x1000\n")
    end
  end)
end)

describe("a serial log", function()
  local FIRST = "malloc(100) -> 0x20000008\n"

  it("has no word or error number for an address", function()
    for _, result in ipairs { ": Bad", " -> 12", " = dead end", ": 1.5 ms", " returned 12 (ENOMEM)", " -> -12" } do
      peaks(100, FIRST .. "malloc(8000)" .. result .. "\n", "cannot be read.*line 2")
    end
    peaks(100, "malloc(8000): Bad size\nmalloc(9): 32 bytes free\nmalloc(9) = 12, failed\n" .. FIRST, "line 1; 3 times")
    peaks(8100, "malloc(8000) -> 12\n" .. FIRST, "may be an error's number %(line 1%)")
    peaks(8, "M 8 0x1000\nM 90 Bad\n", "line 2", { patterns = { alloc = "M {size} {address}" } })
    peaks(8, "op,size,ptr\nm,8,0x1000\nm,90,12\n", "line 3")
    peaks(16, "malloc(8) = 1a40 ok\nmalloc(8) = abcc\n")
  end)

  it("has no size without its unit", function()
    peaks(8, "M 0x10 8 bytes\nM 0x1000 4 KB\n", "line 2", { patterns = { alloc = "M {address} {size}" } })
  end)

  it("counts a block once if both a wrapper and malloc log it", function()
    local trace = peaks(40, "malloc(40) = 0x1000\nnew(40) = 0x1000\ndelete(0x1000)\nfree(0x1000)\n"
      .. "pvPortMalloc(8) = 0x1000\npvPortCalloc(2, 4) = 0x1000\nmalloc(99) = 0\nnew(99) = 0\n")
    assert.same({ "a 0 40; f 0; a 1 8", 1 }, { operations(trace), #trace:failures() })
    peaks(40, "new(40) = 0x1000\nnew(8) = 0x1000\n", "supplied 1 free")
    peaks(100, FIRST .. "deleted 0x20000008\n", "cannot be read.*line 2")
  end)

  it("may give the result first, but is no source code", function()
    local trace = peaks(148, FIRST .. "p=0x30000000=malloc(40)\n30001000 <- calloc(2, 4)\n(nil) = malloc(999)\n")
    assert.equal(999, trace:failures()[1].size)
    peaks(100, FIRST .. "a = malloc(40);\n= malloc(40)\n", "line 2; 2 times")
  end)

  it("may have a pattern for a request that failed", function()
    local patterns = { alloc = "get {size} at {address}", failed = "{size} at no place" }
    local failure = peaks(8, "get 8 at 0x10\nget 900 at no place\n", nil, { patterns = patterns }):failures()[1]
    assert.same({ 2, 1, 900 }, { failure.line, failure.after, failure.size })
    contains("a request for 900 bytes failed", support.output(
      "heapsim replay log --pattern 'alloc=M {address} {size}' --pattern 'failed=no {size}'",
      { log = "M 10 8\nno 900\n" }))
    for pattern, message in pairs { no = "failed pattern needs {size}", ["{address} {size}"] = "has no {address}" } do
      patterns.failed = pattern
      contains(message, select(2, support.trace("", { patterns = patterns })))
    end
  end)
end)

describe("a block that a new one overlaps", function()
  it("is freed there, in any wording, and failures keep their place", function()
    local trace = peaks(64, "+ 0x1010 0x10\n+ 0x1030 0x10\n+ 0x1000 0x40\n! 0x1000 0x50\n", "lost.*line 3; 2 times")
    assert.same({ 5, 5, 2 }, { #trace, trace:failures()[1].after, trace:stats().missing_frees })
    peaks(100, "op,ptr,size\nm,0x1000,100\nm,0x1020,8\n", "lost")
    peaks(100, "malloc(8) = 0x1000\nmalloc(8) = 0x1020\nrealloc(0x1000, 100) = 0x1000\n", "lost")
  end)

  it("stays if the log frees it later, numbers its blocks, or seems made up", function()
    peaks(108, "malloc(100) = 0x1000\nmalloc(8) = 0x1020\nfree(0x1000)\n")
    peaks(300, "op,ptr,size\nm,1,100\nm,2,100\nm,8,100\n")
    peaks(200, "+ 0x10 100\n+ 0x20 100\n", "both are kept.*line 2")
  end)

  it("is the one that a plain search finds, when frees are lost at random", function()
    for seed = 1, 30 do
      local random, live, lost, lossy, mended, count = new_random(seed), {}, {}, {}, {}, 0
      local function overlaps(blocks, from, size)
        local found = {}
        for at, length in pairs(blocks) do
          found[#found + 1] = at < from + size and from < at + length and at or nil
        end
        return found
      end
      for _ = 1, 600 do
        local at, size = 0x1000 + 8 * random(0, 200), random(1, 60)
        local other, line = overlaps(live, at, size), ("malloc(%d) = 0x%x\n"):format(size, at)
        table.sort(other)
        if other[1] then
          line = random(1, 3) > 1 and ("free(0x%x)\n"):format(other[1]) or ""
          live[other[1]], lost[other[1]] = nil, line == "" and live[other[1]] or nil
        else
          for _, covered in ipairs(overlaps(lost, at, size)) do
            mended[#mended + 1], lost[covered], count = ("free(0x%x)\n"):format(covered), nil, count + 1
          end
          live[at] = size
        end
        lossy[#lossy + 1], mended[#mended + 1] = line, line
      end
      local found, wanted = support.trace(table.concat(lossy)):stats(), support.trace(table.concat(mended)):stats()
      assert.same({ wanted.ops, wanted.peak_live, wanted.live, count },
        { found.ops, found.peak_live, found.live, found.missing_frees })
    end
  end)
end)

describe("the site from a call stack", function()
  it("is the first frame outside the allocator and the C library", function()
    assert.same({ "/app/main/radio.c:31", "/app/main/menu.c:12" }, callers(support.trace(case "stacks.log")))
    local head = "HEAP: Allocated 8 bytes @ 0x1000 by:\nC:\\idf\\components\\heap\\tlsf.c:8\n"
    assert.same({ "my_heap/a.c:1" }, callers(support.trace(head .. "??:0\n/gcc/libstdc++-v3/n.cc:5\nmy_heap/a.c:1\n")))
    assert.same({ "C:\\idf\\components\\heap\\tlsf.c:8" }, callers(support.trace(head .. "Processed 9 events\n")))
  end)

  it("is found by --elf too #programs", function()
    local out = support.output("cc -g -no-pie heap_caps.c app.c -o app && ./app >log && heapsim replay log --elf app "
      .. "--sites", {
      ["heap_caps.c"] = "void *here(void) { return __builtin_return_address(0); }\n"
        .. "void *get(void) { return here(); }\n",
      ["app.c"] = "#include <stdio.h>\nvoid *here(void), *get(void);\n"
        .. "void *inner(void) { return here(); }\n"
        .. 'int main(void) { printf("HEAP: Allocated 8 bytes @ 0x1000 by: %p:%p:%p\\n", get(), inner(), here()); }\n',
    })
    contains("app.c:3", out)
  end)
end)

describe("sizes that include a header", function()
  local log = case "with-headers.log"

  it("lose it by the option overhead", function()
    local trace = peaks(640, log .. "pvPortMalloc(908) -> 0\n", nil, { overhead = 8 })
    local result = trace:replay "heap4,size=1K"
    assert.same({ true, 900 }, { result.ok, trace:failures()[1].size, result.warning })
    peaks(12, "a 1 20\nr 1 16\na 2 4\n", "size of 4 as 0.*line 3", { overhead = 8 })
    support.raises("overhead", support.trace, log, { overhead = -1 })
    assert.equal("", support.run("heapsim replay log --model heap4 --size 1K --overhead 8", { log = log }).err)
  end)

  it("are warned of on a model that adds another", function()
    local trace = support.trace(log)
    for model, warns in pairs { heap4 = true, tlsf = true, ["list,header=4"] = true, list = false, buddy = false } do
      assert.equal(warns, trace:replay(model).warning ~= nil, model)
    end
    assert.is_nil(support.trace((log:gsub("%(24%)", "(16)"))):replay "heap4".warning)
    for _, command in ipairs { "replay", "size" } do
      assert.equal(1, select(2, support.run("heapsim " .. command .. " log", { log = log }).err:gsub("%-overhead", "")))
    end
  end)
end)

describe("a random trace", function()
  -- Allocations, frees and resizes. A is the address, O the old one, N the size, and X the size in hexadecimal.
  local WORDINGS = {
    { "+ $A $X", "- $O", "< $O\n> $A $X" },
    { "$A = malloc($N)", "free($O)", "$A = realloc($O, $N)" },
    { "operator new[]($N) = $A", "operator delete[]($O)", "realloc($O, $N) = $A" },
    { "new($N) = $A", "delete($O)", "realloc($O, $N) = $A" },
    { "pvPortCalloc(1, $N) -> $A", "vPortFree($O)", "realloc($O, $N) -> $A" },
    { "app->malloc($N <unfinished ...>\n<... malloc resumed> ) = $A", "app->free($O) = <void>", "realloc($O,$N)=$A" },
    { "#m:$A;0x81-$N", "#f:0x0;0x81-$O", "#r:$A;0x81-$O;$N" },
    { "71: malloc $A $N", "71: free $O", "71: realloc $A $O $N" },
    { "HEAP: Allocated $N bytes @ $A by:\nheap_caps.c:1\napp.c:2\n", "HEAP: Freed bytes @ $O by:\napp.c:3\n" },
    { "mm_malloc: Allocated $A, size $N", "mm_free: Freeing $O" },
    { "M $A $N", "F $O", "R $O $A $N",
      patterns = { alloc = "M {address} {size}", free = "F {address}", realloc = "R {old} {address} {size}" } },
  }
  for _, link in ipairs { " -> ", "=>", " = ", ": ", " returned ", " returns " } do
    WORDINGS[#WORDINGS + 1] = { "malloc($N)" .. link .. "$A", "free($O)", "realloc($O, $N)" .. link .. "$A" }
  end
  for _, separator in ipairs { ",", ";", "\t", ", " } do
    for _, rows in ipairs {
      { "malloc,,$A,$N", "free,,$O,", "realloc,$O,$A,$N", header = "op,old,ptr,size" },
      { "$N,1,calloc,0,$A", "0,0,free,$O,0", "$N,0,realloc,$O,$A", header = "Bytes,Count,Event,Old_Ptr,New_Ptr" },
      { 'm,$A,,"$N.0"', "f,$O,,", 'r,$O,$A,"$N.0"', header = "op,ptr,new_ptr,size" },
    } do
      for key, row in pairs(rows) do
        rows[key] = row:gsub(",", separator)
      end
      WORDINGS[#WORDINGS + 1] = rows
    end
  end

  it("reads back the same in every wording and separator, behind any stamp", function()
    for seed, wording in ipairs(WORDINGS) do
      for _, stamp in ipairs { "", "[12:00:01.5] ", "2024-01-01 10:00:00,123 # " } do
        local random, live, lines, rep = new_random(seed), {}, { wording.header }, {}
        for step = 1, 150 do
          local id, size = random(1, 12), random(1, 3000)
          local kind = not live[id] and 1 or random(2, #wording)
          local values = { A = ("0x%x"):format(0x20000000 + 4096 * step), O = live[id], N = size }
          values.X, live[id] = ("0x%x"):format(size), kind ~= 2 and values.A or nil
          lines[#lines + 1] = wording[kind]:gsub("%$(%u)", values)
          rep[step] = ({ "a %d %d\n", "f %d\n", "r %d %d\n" })[kind]:format(id, size)
        end
        local wanted = support.trace(table.concat(rep))
        local log = (table.concat(lines, "\n") .. "\n"):gsub("[^\n]+", stamp .. "%0")
        local trace = peaks(wanted:stats().peak_live, log, nil, { patterns = wording.patterns })
        assert.equal(operations(wanted), operations(trace), wording[1])
      end
    end
  end)
end)
