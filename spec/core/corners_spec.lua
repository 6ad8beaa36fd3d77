-- Rare turns of the core and the binding that a user can reach.
local heapsim = require "heapsim"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

--- A heap with blocks of 10 bytes that have these names.
local function named(model, ...)
  local h = heapsim.new(model, 200)
  for _, name in ipairs { ... } do
    h:name(h:alloc(10), name)
  end
  return h
end

describe("a wrong argument", function()
  it("is named", function()
    local h = named("list", "A")
    raises("at least 1, not '0K'", h.alloc, h, "0K")
    raises("not nothing", h.stats)
    raises("an option's name must be weak, not 1", h.link, h, "A", "A", { true })
    raises("no block is named 'a???b'", h.free, h, "a\u{85}\127b")
    raises("no block is named '\u{a3}'", h.free, h, "\u{a3}")
    assert.equal(0, h:name(0, "2nd"))
  end)

  it("of a model is named", function()
    for model, message in pairs {
      ["csapp,align=12"] = "power of two", ["pool,align=2"] = "from 4 to", ["pool,align=1M"] = "from 4 to",
      ["heap4,regions=1K+0"] = "'0' is no size", ["list,split=0"] = "or never", ["list,size=8,100x"] = "not '100x'",
      device = "give a device that has `allocator`",
    } do
      raises(message, heapsim.new, model, 1024)
    end
    raises("unknown option 'colour'", heapsim.new, { model = "list,colour=red", fit = print }, 64)
  end)

  it("leaves a heap under a cycle, or in a callback, without its given table", function()
    local h = heapsim.list(64)
    raises("inside a callback", h.mark, h, function() h:given "size\n8" end)
    h:begin {}
    raises("has been used", h.given, h, "size\n8")
  end)

  it("is a roots callback that returns names, but not one that returns an object", function()
    local h = named("list", "A")
    raises("must call mark", h.reachable, h, function() return { "A" } end)
    assert.same({ 0 }, { table.unpack((select(2, h:reachable(function() return setmetatable({ 0 }, {}) end)))) })
  end)
end)

describe("text from a word processor", function()
  local tidy = require "heapsim.core".tidy

  it("gets plain spaces, dashes, bars and quotes", function()
    assert.equal('a b c d|||--""', tidy("\u{200B}a\u{2009}b\u{202F}c\u{3000}d\u{FEFF}│┃║─┼“”"))
    assert.equal("‖…→語", tidy "‖…→語")
  end)

  it("in UTF-16 keeps its lines, though half of a UTF-16 pair is missing", function()
    local text = "\xFF\xFE#\0\x3D\xD8x\0\x42\xDE\n\0" .. ("a 1 8\nf 1\n"):gsub(".", "%0\0")
    assert.equal(2, #support.trace(text))
  end)
end)

describe("under stress", function()
  it("a resize takes the room of swept blocks when it must", function()
    local h = heapsim.list { size = 40, stress = true }
    local roots = {}
    h:set_roots(roots)
    roots[1] = h:alloc(10)
    roots[2] = h:alloc(10)
    roots[3] = h:alloc(10)
    roots[2], roots[3] = nil, nil
    h:collect()
    raises("swept", h.free_tag, h, 3)
    raises("is outside the heap", h.free, h, 1 << 60)
    assert.same({ 0, 0 }, { h:realloc(0, 35), h:stats().swept_blocks })
  end)

  it("an allocation waits for the incremental cycle, and collects nothing", function()
    local h = heapsim.list { size = 40, stress = true }
    h:set_roots {}
    h:alloc(10)
    h:begin()
    assert.same({ 10, 20 }, { h:alloc(10), h:stats().live })
  end)
end)

describe("a collector", function()
  it("finds the counts right in the middle of a cascade", function()
    local h = named("list,counting=true", "A", "B"):record()
    h:link("A", "B")
    h:release "B"
    assert.same({ 0, 10 }, { table.unpack(h:release "A") })
    h:alloc(10)
    h:collect({}, { on_mark = function() assert(h:check()) end })
    assert.is_true(h:check())
  end)

  it("follows more lists of cells than it looks ahead", function()
    local lists = {}
    for i = 1, 100 do
      lists[i] = "L" .. i
    end
    local c = heapsim.cells { size = 200, lists = lists }
    for key, list in ipairs(lists) do
      c:insert(list, key)
    end
    assert.equal(100, #c:reachable())
  end)

  it("that is conservative passes over what is neither an address nor a name", function()
    local h = named("list", "A", "B")
    assert.equal(1, h:mark(function(mark) return mark(true), mark "C", mark "B" end, { conservative = true }))
  end)

  it("does not take a footer for part of its block", function()
    local h = named("implicit", "A")
    local block = h:blocks()[1]
    raises("in the footer of the block at " .. block.address, h.mark, h, { block.address + block.size })
  end)
end)

it("two names with the same FNV-1a hash stay apart, whichever goes first", function()
  local names = { "gMPflVXtwGDXbIhP73TX", "LtHf1prlU1bCeYZEdqWf" }
  for gone = 1, 2 do
    local h = named("list", table.unpack(names))
    assert.same({ 0, 10 }, { h:at(names[1]), h:at(names[2]) })
    h:free(names[gone])
    assert.same({ 20 - 10 * gone, true }, { h:at(names[3 - gone]), h:check(), (h:at(names[gone])) })
  end
end)

describe("an allocator in Lua", function()
  local function heap(changes, size)
    local methods = { free = function() end }
    function methods:open(memory) self.memory, self.top = memory, 0 end
    function methods:alloc(n)
      self.top = self.top + (n + 7) // 8 * 8
      return self.top - (n + 7) // 8 * 8
    end
    for name, method in pairs(changes) do
      methods[name] = method
    end
    return heapsim.new(heapsim.allocator(methods), size or 64)
  end

  it("that gives no reason for a failure is still reported", function()
    raises("failed to open", heap, { open = function() return false end })
    raises("it did not return true", heap, { check = function() end })
  end)

  it("may store any word of 8 bytes, and copy no bytes into a live block", function()
    local h = heap { free = function(self)
      self.memory:put(32, -2, 8)
      self.memory:copy(1, 32, 0)
    end }
    h:alloc(8)
    h:free(h:alloc(8))
    assert.equal(string.pack("<i8", -2), h:read(32, 8))
  end)

  it("is told which byte its realloc lost, even if it then refused", function()
    local h = heap { realloc = function(self, address) self.memory:put(address + 2, 0, 1) end }
    raises("the one at offset 2 differs, though the request was refused", h.realloc, h, h:alloc(8), 16)
  end)

  it("may not read beyond its memory, however far", function()
    raises("read 4 bytes at 62, outside its 64 bytes", heap, { open = function(_, memory) memory:get(62) end })
    raises("read 4 bytes at -1, outside its 64 bytes", heap, { open = function(_, memory) memory:get(-1) end })
  end)

  it("lets no program write between its blocks", function()
    local h = heap {}
    h:alloc(4)
    raises("the allocator's own byte 4", h.write, h, 0, "12345")
    h:write(0, "")
    assert.is_true(h:check())
  end)

  it("is checked ever more seldom once many blocks are live", function()
    local checks = 0
    local h = heap({ check = function() checks = checks + 1 return true end }, 8000)
    for _ = 1, 600 do
      h:alloc(8)
    end
    assert.is_true(checks > 256 and checks < 300, checks)
  end)

  it("cannot be given a table", function()
    local h = heap {}
    contains("given state", select(2, pcall(h.given, h, "size\n8")))
  end)
end)
