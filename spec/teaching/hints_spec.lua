local heapsim = require "heapsim"
local support = require "spec.support"

--- The error of a line of Lua, which has a heap with the block A, a cell machine and a trace.
local function error_of(line)
  local h = heapsim.list(100)
  h:name(h:alloc(10), "A")
  local before = tostring(h)
  local names = { heapsim = heapsim, h = h, c = heapsim.cells(), t = support.trace "a 1 8" }
  names.recorded = h:clone():record()
  local ok, message = pcall(assert(load(line, "=slip", "t", names)))
  assert.is_false(ok)
  assert.equal(before, tostring(h))
  return message
end

describe("the slip", function()
  for line, ending in pairs {
    ["h:malloc(4)"] = 'malloc: heapsim calls this alloc; try a = h:alloc(20); see heapsim.help "alloc"',
    ["recorded:gc()"] = 'try h:collect {a, b}; see heapsim.help "collect"',
    ["c:gc()"] = 'heapsim calls this c:collect; see heapsim.help "collect"',
    ["h:remove(0)"] = 'heapsim.help "free"',
    ["c:remove(0)"] = 'heapsim.help "delete"',
    ["h:dump()"] = "try print(h)",
    ["h:help()"] = "try heapsim.help()",
    ["t:run 'list'"] = 'heapsim.help "replay"',
    ["heapsim.malloc(4)"] = 'h = heapsim.list(100); then try a = h:alloc(20); see heapsim.help "alloc"',
    ["heapsim.load 't'"] = 'try heapsim.trace.load(path, options); see heapsim.help "load"',
    ["heapsim.trace 't'"] = "try heapsim.trace.load(path)",
    ["heapsim:list(100)"] = "list: call this with a dot, not a colon",

    ["heapsim.help 'malloc'"] = "unknown topic 'malloc'; try heapsim.help \"alloc\"",
    ["heapsim.help 'colect'"] = 'try heapsim.help "collect"',
    ["heapsim.help 'barrier'"] = 'it is mentioned in heapsim.help "begin", "finish"',
    ["heapsim.help 'zebra'"] = "heapsim.help() lists them all",
    ["heapsim.new 'lsit,100'"] = "did you mean 'list'?",
    ["heapsim.new 'list,100,best'"] = "did you mean fit=best?",
    ["heapsim.list { sise = 9 }"] = "did you mean 'size'?",
    ["heapsim.list { 9, alignment = 8 }"] = "did you mean 'align'?",
    ["heapsim.list { 9, autocolect = true }"] = "did you mean 'auto_collect'?",
    ["heapsim.list { 9, policy = 'best' }"] = "did you mean 'fit'?",
    ["heapsim.list { 9, fit = 'bset' }"] = "did you mean 'best'?",
    ["heapsim.list { 9, fit = 'random' }"] = "choose from first, best, worst, next",
    ["heapsim.list { 9, order = 'lifo' }"] = "order is an option of freelist",
    ["h:map { colour = true }"] = "did you mean 'color'?",
    ["h:collect({}, { order = 'DFS' })"] = "did you mean 'depth'?",

    ["h:alloc(20, 'B')"] = 'to name a block, write h:name(h:alloc(20), "B")',
    ["recorded:alloc('B', 20)"] = 'to name a block, write h:name(h:alloc(20), "B")',
    ["h:alloc(0)"] = "at least 1, not 0",
    ["h:collect 'A'"] = 'roots go in a table, as in h:collect {"A"}',
    ["h:why('A', 0)"] = "as in h:why(address, {0})",
    ["h:collect({ 0 }, { 10 })"] = 'as in h:collect({a, b}, {order = "depth"})',
    ["h:collect { order = 'depth' }"] = 'as in h:collect({a, b}, {order = "depth"})',
    ["h:sweep { 0 }"] = "h:mark {a, b}, then h:sweep()",
    ["h:name('B', 0)"] = 'try h:name(h:alloc(20), "A"); see heapsim.help "name"',
    ["h:set('A', 'A')"] = 'try h:set(a, 1, b); see heapsim.help "set"',
    ["h:free(h:alloc(999))"] = "alloc returns nil when it finds no room",
    ["h:free(h:blocks()[1])"] = "or the field `address` of a block",
    ["heapsim.list(9):free 'B'"] = 'name the block first: h:name(address, "B")',
    ["heapsim.pool 'size=9'"] = 'as in heapsim.new "pool,size=100"',
    ["c:insert(5, 'L1')"] = 'as in c:insert("L1", 5)',
    ["t:heap_at(1, 'list')"] = 'try t:heap_at(model, count); see heapsim.help "heap_at"',
  } do
    it(("%s gets its way out, in a line or two"):format(line), function()
      local message = error_of(line)
      assert.matches("^slip:1: [^\n]*\n?[^\n]*$", message)
      assert.equal(ending, message:sub(-#ending))
    end)
  end
end)

describe("hints", function()
  it("leave other unknown fields nil, and the methods of another kind too", function()
    local objects = { heapsim.list(9), heapsim.cells(), support.trace "a 1 8" }
    for _, object in ipairs(objects) do
      for _, other in ipairs(objects) do
        for name in pairs(getmetatable(other).__index) do
          assert.equal(rawget(getmetatable(object).__index, name), object[name])
        end
      end
    end
    for _, object in ipairs { heapsim, heapsim.trace, heapsim.list(9):record(), table.unpack(objects) } do
      for _, name in ipairs { "size", "colect", "policy", "fit", "", 1, true, {} } do
        assert.is_nil(object[name])
      end
    end
    assert.is_nil(heapsim.cells().malloc)
  end)

  it("are not loaded by a scenario without a slip", function()
    assert.equal("nil\n", (support.output(support.LUA .. " -l heapsim -", { stdin = [[
      local h = heapsim.list(9)
      h:collect { h:name(h:alloc(1), "A") }
      h:alloc(99)
      h:expect "size\n1\n8"
      print(package.loaded["heapsim.support.hints"])
    ]] })))
  end)

  it("do not take an allocator's memory for a heap", function()
    local own = { open = function(_, memory) memory:get "x" end, alloc = print, free = print }
    local _, message = pcall(heapsim.new, heapsim.allocator(own))
    support.contains("the address must be an integer, not 'x'", message)
    assert.is_nil(message:find "hint:")
  end)

  it("give the command's users a spelling but no Lua", function()
    support.contains("did you mean 'best'?", (support.output "heapsim shell list,9,fit=bset 2>&1 || true"))
    local said = support.output("heapsim shell list,9 2>&1 || true", { stdin = "free B\n" })
    support.contains("'B'", said)
    assert.is_nil(said:find "hint:")
  end)
end)
