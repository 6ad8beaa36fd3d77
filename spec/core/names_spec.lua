local heapsim = require "heapsim"
local support = require "spec.support"
require "heapsim.assertions"

local contains, raises = support.contains, support.raises

--- Blocks of 10 bytes with these names.
local function named(options, ...)
  local h = heapsim.new("list,size=100" .. options)
  for _, name in ipairs { ... } do
    h:name(h:alloc(10), name)
  end
  return h
end

describe("a name", function()
  it("stands wherever an address is taken, and results stay addresses", function()
    local h = named("", "A", "B", "C")
    h:link("A", "C")
    h:write("C", "hi")
    assert.same({ 20, "C", "hi", 3, { 20 }, "B" },
      { h:at "C", h:name(20), h:read("C", 2), h:tag "C", h:links "A", h:blocks("B", 1)[1].name })
    assert.same({ { 0, 20 }, "top" }, { h:why("C", { top = "A" }) })
    assert.equal("{A, C}", tostring((h:why("C", { "A" }))))
    assert.same({ 10 }, h:collect(function(mark) mark "A" end).freed)
  end)

  it("moves with its block, also when a collection makes the room, and dies with it", function()
    local h = named(",auto_collect=true", "A", "B", "C")
    h:set_roots { "B" }
    assert.same({ 20, 20 }, { h:realloc("A", 75), h:at "A" })
    assert.same({ nil, "no block is named 'C'", "not_found" }, { h:at "C" })
    h:compact { "A" }
    assert.same({ 0, 0 }, { h:at "A", h:clone():at "A" })
    h:free "A"
    assert.is_nil(h:name(h:alloc(1)))
    raises("free: no block is named 'A'", h.free, h, "A")
    raises("root 1: no block is named 'B'", h.collect, h, { "B" })
  end)

  it("can be changed or taken away", function()
    local h = named("", "A", "B")
    h:name(h:name("A", "Z"), "Z")
    h:name("B", false)
    h:name(10, "A")
    assert.same({ 0, 10, true }, { h:at "Z", h:at "A", h:check() })
  end)

  it("is unique, and no number", function()
    local h = named("", "A", "B")
    raises("the name 'A' is taken by the block at 0", h.name, h, "B", "A")
    for _, name in ipairs { "12", "0x10", "-1.5", "1e3", "4K", " 7 " } do
      raises("number", h.name, h, "B", name)
    end
    raises("a name has 1 to 255 bytes", h.name, h, "B", "")
    raises("a name has 1 to 255 bytes", h.name, h, "B", ("x"):rep(256))
    assert.equal("B", h:name(10))
  end)
end)

describe("a field", function()
  it("keeps its place, may share its target, and is emptied when that is freed", function()
    local h = named("", "pair", "cell", "other")
    h:set("pair", 1, "cell")
    h:set("pair", 2, "cell")
    h:set("pair", 5, "other")
    h:link("pair", "other")
    assert.same({ { 10, 10, false, false, 20 }, { 10, 20 } }, { h:blocks()[1].links, h:links "pair" })
    h:free "cell"
    h:set("pair", 5, nil)
    assert.equal(10, h:alloc(10))
    assert.same({ n = 2 }, table.pack(h:get("pair", 1), h:get("pair", 99)))
    assert.same({}, h:blocks()[1].links)
  end)

  it("is followed before the links, and those before the trace hook", function()
    local h, order = named("", "A", "B", "C", "D", "E"), {}
    h:link("A", "B")
    h:set("A", 2, "C")
    h:set("A", 1, "D")
    h:mark({ "A" }, { trace = function(_, mark) mark "E" end, on_mark = function(a) order[#order + 1] = h:name(a) end })
    assert.same({ "A", "D", "C", "B", "E" }, order)
  end)

  it("is refused if its number or target is wrong", function()
    local h = named("", "A")
    raises("the field must be from 1 to 1000000, not 0", h.set, h, "A", 0, "A")
    raises("50 is not allocated", h.set, h, "A", 1, 50)
    raises("nil empties a field", h.set, h, "A", 1, -1)
    assert.is_nil(h:blocks()[1].links)
  end)
end)

describe("a table", function()
  local function example()
    local h = named(",counting=true", "A", "b")
    h:set("A", 2, "b")
    h:set("A", 3, h:alloc(10))
    return h
  end

  it("shows the columns of the features in use, and no others", function()
    local h = example()
    h:minor()
    h:begin()
    assert.equal([[
name  address  size  state      start  extent  requested  tag  data  marked  count  color  age  links
A           0    10  allocated      0      10         10    1     -  yes         1  grey   old  - b 20
b          10    10  allocated     10      10         10    2     -  yes         2  grey   old  -
-          20    10  allocated     20      10         10    3     -  yes         2  grey   old  -
-          30    70  free          30      70          0   -1     -  no          -  -      -    -]], tostring(h))
    h:expect(tostring(h)):expect(h:blocks()):expect(tostring(h):upper())
  end)

  it("takes them on any heap", function()
    local h = heapsim.list(20)
    h:alloc(10)
    h:expect "name count color age links\n - - white young -\n - - - - -"
  end)

  it("takes links by name or address, last or set apart", function()
    for _, text in ipairs {
      "name links\n A - b 20\n b\n -\n -", "links\n - 10 0x14 -\n *\n ...", "name links\n A * * 20\n ...",
      "| links | name |\n|---|---|\n| - b 20 | A |\n| | b |\n...", "\tlinks\tsize\n\t- b 20\t10\n...",
      "Heap 1\nlinks,name\n- b 20,A\n,b\n...",
    } do
      example():expect(text)
    end
    example():expect { { links = { false, "b", 20 } }, { name = "b", links = "" }, { name = false }, {} }
    raises("line 2 of the table: a list of links must be the last column", example().expect, example(),
      "links name\n - b 20 A")
    raises("color must be white, grey or black, not 'red'", example().expect, example(), "color\n red")
  end)

  it("shows how the new columns differ", function()
    contains([[
      name  count  links
  -   A         2  b
  +   A         1  - b 20
                ^  ^^^^^^]], select(2, pcall(assert.heap, "name count links\n A 2 b\n ...", example())))
    contains("root 1 leads to it: A -> B", select(2, pcall(function()
      local h = named("", "A", "B")
      h:set("A", 1, "B")
      assert.is_not.reachable(h, { "A" }, "B")
    end)))
  end)

  it("is read back whatever the names are", function()
    local h = heapsim.list(1000)
    for i, name in ipairs {
      "a b", "-", "*", "...", "nil", "x,y", "#", "//", "a|b", '"', "né", "\\x41", "\255", "size", "Size", "1,000", "--",
      "\u{A0}", "(bytes)", "**b**", "true", "\n",
    } do
      h:set(h:name(h:alloc(10), name), 1 + i % 2, name)
    end
    h:expect(tostring(h))
    assert.equal(24, select(2, tostring(h):gsub("\n", "")) + 1)
  end)
end)
