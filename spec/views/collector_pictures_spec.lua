local collections = require "spec.support.collections"
local heapsim = require "heapsim"
local support = require "spec.support"

local contains, graph = support.contains, collections.graph

local function steps_of(h)
  return support.page_data(h:html()).heaps[1].steps
end

local function story(h)
  local lines = {}
  for i, step in ipairs(steps_of(h)) do
    lines[i] = step.says
  end
  return table.concat(lines, "\n", 2)
end

describe("a picture of named blocks", function()
  local h
  before_each(function()
    h = graph(",counting=true", "ABC", "AB-B BC")
    h:release "B"
    h:begin {}
    h:step()
  end)

  it("has names, traits and fields under the map", function()
    assert.equal([[
|[****[****[****...................................|
 A    B    C
 n=1  n=2  n=2
 B    grey grey
 ->B… ->C]], h:map { width = 52, color = false }:match "^(.-)\n0")
    contains("->B,-,B", h:map { width = 102, color = false })
  end)

  it("has an arrow for each field in the SVG, and says each colour", function()
    local svg = h:svg()
    for _, part in ipairs { "block A at 0", "count 1, black, fields B - B", ">grey</text>", "<title>field 3<" } do
      contains(part, svg)
    end
    assert.equal(3, select(2, svg:gsub('class="link"', "")))
  end)

  it("numbers the fields in DOT, and has the holds as roots", function()
    local dot = h:dot { x = "C" }
    for _, part in ipairs { 'n0 -> n10 [label="1"]', 'n0 -> n10 [label="3"]', "A at 0\\n10 bytes\\ncount 1, black",
      "held0 -> n0", "held20 -> n20", "root1 -> n20" } do
      contains(part, dot)
    end
    assert.is_nil(dot:find "held10")
  end)
end)

describe("a history", function()
  it("takes names for addresses", function()
    local h = graph("", "ABC", "AB")
    h:write("A", "hi")
    h:link("C", "A")
    h:realloc("C", 20)
    h:free "B"
    for _, part in ipairs { 'into A: "hi"', "C now refers to A.", "Grew in place", "Freed block B at 10" } do
      contains(part, story(h))
    end
  end)

  it("plays Cheney's scan", function()
    local told = story((collections.copying()))
    contains("Copied B into the to-space, at 10. The original keeps that as its forwarding address. Its root now", told)
    contains("copy of D, at 0. Already copied, so the forwarding address is used: B. Not yet copied: F.", told)
    contains("with 4 blocks. Never visited, and left behind: C, E.", told)
  end)

  it("plays a cascade count by count", function()
    local told = story(collections.counting()):gsub(" It merged[^\n]*", "")
    contains([[
The program gives up a hold on A. The count of A falls to 0.
A has a count of 0, so it is freed at once. Next it drops its references: B, C.
B loses a reference from a freed block, so its count falls to 0.
B has a count of 0, so it is freed at once. Next it drops its references: C.
C loses a reference from a freed block, so its count falls to 1.
C loses a reference from a freed block, so its count falls to 0.]], told)
  end)

  it("shows each barrier fire, and the block that is lost without one", function()
    for barrier, part in pairs {
      dijkstra = "A was black and C white, so C turns grey.", steele = "so A turns grey again.",
      yuasa = "C was white and lost a reference", none = "Lost, although the roots reached it: C.",
    } do
      local told = story(collections.incremental(barrier))
      contains(part, told)
      assert.equal(barrier == "none", told:find "C is lost" ~= nil)
    end
  end)

  it("shows the remembered set and the old garbage, but only on a heap that uses ages", function()
    local told = story(collections.generational())
    contains("adds B to the remembered set", told)
    contains("kept until a full collection: C.", told)
    local h = graph("", "A", "")
    h:collect { "A" }
    h:link("A", h:alloc(1))
    assert.is_nil(story(h):find "remembered")
  end)

  it("changes no result of any collector #slow", function()
    for seed, model in ipairs { "list,auto_collect=true", "list,counting=true", "buddy,counting=true",
      table.unpack(support.ALIGNED) } do
      local random, plain = require "heapsim.support.random"(seed), heapsim.new(model .. ",size=512")
      local recorded = plain:clone():record()
      for _ = 1, 400 do
        local blocks = plain:blocks()
        local function any()
          local block = blocks[random(1, #blocks)]
          return block.name or block.address
        end
        local a, b, n = any(), any(), random(1, 40)
        local barrier = ({ "dijkstra", "steele", "yuasa", "none" })[n % 4 + 1]
        local choices = {
          { "alloc", n }, { "alloc", n }, { "alloc", n }, { "name", a, "N" .. n }, { "name", a, false }, { "free", a },
          { "set", a, n % 3, b }, { "set", a, "2", b }, { "set", a, 1 }, { "link", a, b }, { "unlink", a, b },
          { "retain", a }, { "release", a }, { "release", b }, { "realloc", a, n }, { "write", a, "x" }, { "step" },
          { "begin", { a }, { barrier = barrier } }, { "finish" }, { "minor", { a, b } }, { "set_roots", { a } },
          { "copy", { x = a, b }, { order = n > 20 and "depth" or nil } },
          { n > 20 and "compact" or "collect", { a, b } },
        }
        local call = choices[random(1, #choices)]
        local function on(h)
          local results = { pcall(h[call[1]], h, table.unpack(call, 2)) }
          results[2] = type(results[2]) == "userdata" and tostring(results[2]) or results[2]
          return results
        end
        assert.same(on(plain), on(recorded))
      end
      assert.is_true(#steps_of(recorded) > 100)
    end
  end)
end)
