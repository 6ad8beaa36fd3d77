local heapsim = require "heapsim"
local json = require "dkjson"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

local HOSTILE = [[</script><b id='x'>"&amp;\N]] .. "\27[2J\255"

local h, c
before_each(function()
  h, c = heapsim.list { size = 100, header = 2, align = 4 }, heapsim.cells(4)
  h:link(h:alloc(7), h:alloc(28))
  h:alloc(8)
  c:insert("L1", 5)
  c:insert("L1", 6)
  c:delete("L1", 5)
end)

describe("a picture's method", function()
  it("saves to a path what it would return", function()
    local folder = support.folder()
    for name, argument in pairs { svg = { width = 300 }, dot = { 2 }, html = { title = "T" } } do
      local path = support.file("old." .. name:upper(), "old", folder)
      assert.same({ true, h[name](h, argument) }, { h[name](h, path, argument), support.read(path) })
      assert.same({ true, c[name](c) }, { c[name](c, path), support.read(path) })
    end
  end)

  it("leaves a file alone if the call is wrong, and tells why it cannot write", function()
    local script, picture = support.file("scenario.lua", "old"), support.file("old.svg", "old")
    raises("html: the path must be a name that ends in .html", h.html, h, script)
    raises("width must be", h.svg, h, picture, { width = 1 })
    assert.same({ "old", "old" }, { support.read(script), support.read(picture) })
    local saved, message = h:svg(script .. "/heap.svg")
    assert.is_nil(saved)
    contains(script .. "/heap.svg: ", message)
  end)

  it("has swept blocks in the legend only where it shows one", function()
    local stressed = heapsim.list { size = 100, stress = true }:record()
    stressed:alloc(10)
    assert.is_nil((stressed:svg() .. stressed:html()):find "swept:%sheld")
    stressed:collect {}
    assert.matches("swept:%sheld", stressed:svg())
    assert.matches("swept:%sheld", stressed:html()) -- a page quotes this file, so no plain text will do
  end)
end)

describe("a map", function()
  it("lists the references on request", function()
    local function links(machine)
      local plain, linked = machine:map(), machine:map { links = true }
      assert.equal(plain, linked:sub(1, #plain))
      return linked:sub(#plain + 2)
    end
    assert.equal("2 -> 12", links(h))
    h:set(h:name(12, "B"), 2, 42)
    h:link("B", 2, { weak = true })
    assert.equal("2 -> B\nB -> 42 (field 2), 2 (weak)", links(h))
    assert.equal("1 -> 2\n3 -> 4\nL1 -> 2\nFree -> 3", links(c))
    assert.equal("no links", links(heapsim.list(9)))
  end)

  it("shows blocks, marks and free space without colour", function()
    h:mark { 12 }
    assert.equal([[
|[#[*****[#..........|
0                  100
[ block starts
# allocated  * marked
. free]], h:map { width = 22, color = false })
    assert.matches("^|x#%.%.|\n1    4\n", c:map { color = false })
  end)

  it("says the same in colour", function()
    local colored = h:map { color = true }
    contains("\27[", colored)
    assert.equal(h:map { color = false }, (colored:gsub("\27%[[%d;]*m", "")))
  end)

  it("fits any width, for any heap", function()
    local crowded = heapsim.list { size = 10000, base = 1 << 40 }
    for size = 1, 130 do
      local address = crowded:alloc(size)
      if size % 7 == 0 then crowded:free(address - size + 1) end
    end
    for _, machine in ipairs { h, crowded, heapsim.list(1), heapsim.list(1 << 48), heapsim.cells(1000) } do
      for width = 20, 130, 11 do
        for line in machine:map { width = width, color = false }:gmatch "[^\n]+" do
          assert.is_true(#line <= width, line)
        end
      end
    end
  end)
end)

describe("an SVG picture", function()
  it("draws header, padding and payload to scale, with links and marks", function()
    h:mark { 2 }
    local svg, widths = h:svg { width = 1024 }, {}
    for width in svg:match 'data%-address="2".-</g>':gmatch ' width="(%d+)"' do
      widths[#widths + 1] = tonumber(width)
    end
    assert.same({ 100, 80, 70 }, { table.unpack(widths, 1, 3) })
    assert.equal(1, select(2, svg:gsub('class="link"', "")))
    contains("28 requested, tag 2, marked", svg)
  end)

  it("draws cells with their arrows and heads", function()
    local svg = c:svg()
    contains("cell 1 (garbage): key 5, next 2", svg)
    contains("L1 = 2", svg)
    assert.equal(2, select(2, svg:gsub('class="link"', "")))
  end)

  it("stays small for a huge machine", function()
    h = heapsim.list "1M"
    repeat until not h:alloc(16)
    contains("65,536 blocks, shown as", h:svg())
    assert.is_true(#h:svg() < 50000 and #heapsim.cells(100000):svg() < 500000)
  end)
end)

describe("a DOT graph", function()
  it("tells live from garbage, with roots and traced references", function()
    local dot = h:dot({ stack = 13 }, { trace = function(_, mark) mark(43) end })
    for _, line in ipairs { 'label="stack"', "root1 -> n12;", "n12 -> n42 [style=dotted]", "n2 -> n12 [style=dashed]",
      '"#1 at 2\\n8 bytes\\ngarbage"', '"#2 at 12\\n28 bytes"' } do
      contains(line, dot)
    end
    contains('"[1]\\nkey 5\\ngarbage"', c:dot())
  end)
end)

describe("users' text", function()
  it("stays text in every picture, page and table", function()
    h = heapsim.list(100):record()
    h:write(h:alloc(90), HOSTILE)
    h:collect { [HOSTILE] = 0 }
    c = heapsim.cells { lists = { HOSTILE } }:record()
    c:insert(HOSTILE, 1)
    for _, page in ipairs { h:svg { title = HOSTILE }, c:svg(), h:html { title = HOSTILE }, c:html() } do
      assert.is_nil(page:find "<b " or page:find "\27" or page:find "</script><")
      assert.is_number(utf8.len(page))
    end
    for _, dot in ipairs { h:dot { [HOSTILE] = 0 }, c:dot() } do
      contains([[label="</script><b id='x'>\"&amp;amp;\\N\\x1B[2J\\xFF"]], dot)
    end
    for _, shown in ipairs {
      tostring(c), select(2, c:delete(HOSTILE, 9)), raises("root", h.mark, h, { [HOSTILE] = 95 }),
      raises("unknown", heapsim.new, HOSTILE), select(2, heapsim.trace.load(HOSTILE)),
    } do
      assert.is_nil(shown:find "\27")
    end
  end)
end)

describe("a history", function()
  local data_of = support.page_data

  local function story(machine)
    local lines = {}
    for i, step in ipairs(data_of(machine:html()).heaps[1].steps) do
      lines[i] = step.call .. "\n  " .. step.says:gsub("%. ", ".\n  ")
    end
    return table.concat(lines, "\n", 2)
  end

  it("tells which block was chosen and why, and what was split or merged", function()
    h = heapsim.list { size = 100, fit = "best" }:record()
    local a, b = h:alloc(30), h:alloc(10)
    h:free(a)
    h:realloc(b, 15)
    h:alloc(60)
    h:free_tag(2)
    assert.equal([[
alloc(30)
  Chose the free block at 0 (100 bytes): the smallest free block that is large enough.
  Split off the free block at 30 (70 bytes).
  Returned 0.
alloc(10)
  Chose the free block at 30 (70 bytes): the smallest free block that is large enough.
  Split off the free block at 40 (60 bytes).
  Returned 30.
free(0)
  Freed block #1 at 0 (30 bytes).
  It merged with no neighbour.
realloc(30, 15)
  Grew in place, into the free block at 40 (60 bytes).
  That leaves the free block at 45 (55 bytes).
  Returned 30.
alloc(60)
  Failed (fragmented): no block for 60 bytes: 85 are free, but the largest of 2 free blocks holds 55.
free_tag(2)
  Freed block #2 at 30 (15 bytes).
  It merged with the free blocks at 0 (30 bytes) and 45 (55 bytes) into the free block at 0 (100 bytes).]], story(h))
  end)

  it("plays a collection root by root and block by block, then the sweep", function()
    h:record():collect { stack = 2 }
    assert.equal([[
collect: root
  Root stack points to the block at 2.
collect: mark
  Marked the block at 2, reached from the root.
collect: mark
  Marked the block at 12, reached from the block at 2.
collect: sweep
  The block at 42 is not marked, so it is freed.
  It merged with the free block at 52 (48 bytes) into the free block at 42 (58 bytes).
collect: done
  The sweep freed 1 block, and the marks are cleared.]], story(h))
  end)

  it("notes the script's line", function()
    load("local h = ...\n\nh:alloc(1)")(h:record())
    local data = data_of(h:html())
    local step = data.heaps[1].steps[2]
    assert.equal("h:alloc(1)", data.sources[step.source + 1].lines[step.line])
  end)

  it("changes no result on any model, whatever is done #slow", function()
    local models = { "list,auto_collect=true", "freelist,header=4,order=lifo", table.unpack(support.ALIGNED) }
    for seed, model in ipairs(models) do
      local random, plain = require "heapsim.support.random"(seed), heapsim.new(model .. ",size=500")
      local recorded, calls = plain:clone():record(), 0
      for _ = 1, 150 do
        local blocks = plain:blocks()
        local a, b, n = blocks[random(1, #blocks)].address, blocks[random(1, #blocks)].address, random(1, 90)
        local choices = {
          { "alloc", n }, { "alloc", n, 1 }, { "alloc", tostring(n) }, { "free", a }, { "realloc", a, n },
          { "realloc", tostring(a), n + 0.0 }, { "link", a, b }, { "unlink", a, b }, { "write", a, "hi" },
          { "optimize" }, { "mark", { a } }, { "set_roots", { b } }, n < 30 and { "compact", { a, b } } or { "sweep" },
        }
        local call = choices[random(1, #choices)]
        local function on(machine) return { pcall(machine[call[1]], machine, table.unpack(call, 2)) } end
        local wanted = on(plain)
        assert.same(wanted, on(recorded))
        calls = calls + (wanted[1] and call[1] ~= "set_roots" and 1 or 0)
      end
      assert.is_true(select(2, recorded:html():gsub('"says"', "")) > calls)
    end
  end)

  it("leaves other heaps with their C methods, and so costs them nothing", function()
    h:record()
    assert.equal("C", debug.getinfo(h:clone().alloc).what)
  end)

  it("ends at its limit, and says so", function()
    local large = heapsim.list(20000)
    for _ = 1, 9998 do
      large:alloc(1)
    end
    large:record()
    for _ = 1, 5 do
      large:alloc(1)
    end
    contains("it can follow at most 10,000 blocks", select(3, require "heapsim.core".inspect(large)).history.cut)
    raises("at most 10000 blocks", large.record, large:clone())
    raises("too much for a history", large.html, large:clone())
  end)

  it("of a replay puts models on one scale, with the failing request", function()
    local result = support.run("heapsim replay t.rep --model list,size=9K --model tlsf --html - --json",
      { ["t.rep"] = support.random_rep(4, 5000, 100) })
    local data, results = data_of(result.out), json.decode(result.out).results
    assert.same({ results[1].failed_at, results[2].footprint }, { data.panels[1].failed_at, data.length })
    local panel, trace = data.panels[2], heapsim.trace.load(result.folder .. "/t.rep")
    local at = trace:heap_at("tlsf", panel.operation[100])
    local stats, covered = at:stats(), 0
    assert.same({ stats.live, stats.footprint, stats.largest_free },
      { panel.live[100], panel.footprint[100], panel.largest_free[100] })
    for letter in panel.occupancy[100]:gmatch "." do
      covered = covered + (letter:byte() - ("a"):byte()) / 25 * data.length / data.rows
    end
    assert.is_near(stats.size - stats.free_bytes, covered, data.length / 25)
  end)
end)
