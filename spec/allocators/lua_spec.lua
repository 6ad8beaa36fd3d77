local heapsim = require "heapsim"
local support = require "spec.support"

local contains, raises = support.contains, support.raises
local FOLDER, WORDS = support.ROOT .. "/examples/allocators/", support.ROOT .. "/examples/words.rep"
local SEGREGATED = FOLDER .. "segregated.lua"

--- The bump allocator, with some methods replaced or added.
local function bump(changes)
  local methods = dofile(FOLDER .. "bump.lua")
  local open = methods.open
  function methods:open(memory)
    self.memory = memory
    open(self, memory)
  end
  methods.bump = methods.alloc
  for name, method in pairs(changes or {}) do
    methods[name] = method
  end
  return methods
end

local function heap(changes, size)
  return heapsim.new(heapsim.allocator(bump(changes)), size or 64)
end

describe("the example allocator", function()
  for name, notes in pairs {
    bump = { "unreused", "unmerged" }, slab = { "unmerged" }, segregated = {}, circular = {}, cached = {},
  } do
    it(name .. " has no fault, and only the habits of its kind", function()
      local result = heapsim.test(FOLDER .. name .. ".lua", { traces = { WORDS }, runs = 30 })
      assert.is_true(result.ok, tostring(result))
      assert.same({ 0, notes }, { #result.faults, support.column(result.notes, "kind") })
      for _, note in ipairs(result.notes) do
        assert.equal("alloc", note.steps[#note.steps].op)
      end
    end)

    it(name .. " has no fault with other seeds and sizes #slow", function()
      for seed, size in ipairs { 65536, 1031, 4100, 100000 } do
        local result = heapsim.test(heapsim.allocator(FOLDER .. name .. ".lua", { size = size }), { seed = seed + 1 })
        assert.is_true(result.ok, tostring(result))
      end
    end)

    it(name .. " gives the table of its scenario", function()
      contains("allocated", support.output(("heapsim run %sscenarios/%s.lua"):format(FOLDER, name)))
    end)
  end
end)

describe("heapsim.allocator, in Lua,", function()
  it("takes a table or a file, and a size, an alignment and a name", function()
    assert.equal(65536, heapsim.new(heapsim.allocator(bump())):stats().size)
    local model = heapsim.allocator(FOLDER .. "bump.lua", { size = "1K", name = "mine", align = 16 })
    assert.same({ "mine", 1024, 80 },
      { tostring(model), heapsim.new(model):stats().size, heapsim.new({ model = model, size = 80 }):stats().size })
    local h = heapsim.new(model)
    h:alloc(8)
    raises("8, which is no multiple of 16", h.alloc, h, 8)
    h = heap { align = 1, alloc = function() return 3 end }
    assert.equal(3, h:alloc(1))
  end)

  it("says what is wrong with a source or an option", function()
    raises("needs the function free", heapsim.allocator, { alloc = print })
    raises("needs the function check", heapsim.allocator, bump { check = true })
    raises("must return a table", heapsim.allocator, support.file("a.lua", "return 1"))
    raises("must return a table", heapsim.allocator, support.file("a.lua", "local t = {}"))
    raises("a.lua:1:", heapsim.allocator, support.file("a.lua", "return {"))
    raises("missing.lua", heapsim.allocator, "missing.lua")
    raises("neither a .c file nor a .lua file", heapsim.allocator, WORDS)
    raises("cflags", heapsim.allocator, bump(), { cflags = "-O0" })
    raises("align", heapsim.allocator, bump(), { align = 0 })
    raises("takes no fit", heapsim.new, { model = heapsim.allocator(bump()), fit = print })
  end)

  it("gives each heap a self of its own, with its own copy of the tables in it", function()
    local methods = bump { given = {}, alloc = function(self) return 8 * #self.given, table.insert(self.given, 1) end }
    local model = heapsim.allocator(methods)
    local one, other = heapsim.new(model), heapsim.new(model)
    assert.same({ 0, 8, 0, 0 }, { one:alloc(1), one:alloc(1), other:alloc(1), #methods.given })
  end)

  it("gives it memory of unsigned little-endian words, by default of 4 bytes", function()
    local seen
    local h = heap { open = function(_, memory)
      memory:put(0, 0xfffefdfc)
      memory:put(4, 0x0201, 2)
      memory:copy(1, 0, 6)
      seen = { #memory, memory:get(1), memory:get(5, 1), memory:get(0, 8) }
    end }
    assert.same({ 64, 0xfffefdfc, 1, 0x0201fffefdfcfc }, seen)
    assert.equal("\xfc\xfc\xfd\xfe\xff\1\2\0", h:read(0, 8))
    raises("the value", heap, { open = function(_, memory) memory:put(0, 256, 1) end })
    raises("the bytes of a word", heap, { open = function(_, memory) memory:get(0, 9) end })
    raises("with a colon", heap, { open = function(_, memory) memory.get(0, 4) end })
  end)

  it("resizes by allocating, copying and freeing, unless it has a realloc", function()
    local freed
    local h = heap { free = function(_, address) freed = address end }
    h:write(h:alloc(5), "hello")
    assert.same({ 8, "hello", 0 }, { h:realloc(0, 9), h:read(8, 5), freed })
    assert.is_nil(h:realloc(8, 100))
    assert.equal("hello", h:read(8, 5))
    h = heap { realloc = function(_, address) return address end }
    assert.same({ 0, 20 }, { h:realloc(h:alloc(5), 20), h:stats().live })
  end)

  it("does not pass a scenario's misuse on to the allocator", function()
    local h = heap { free = function() error "called" end }
    raises("inside the block", h.free, h, h:alloc(8) + 1)
    raises("free", h.free, h, 32)
    assert.equal(8, h:alloc(8))
  end)
end)

describe("a heap of an allocator in Lua", function()
  it("has names, fields and mark-sweep, which frees through the allocator", function()
    local h = heapsim.new(heapsim.allocator(SEGREGATED), 64)
    for name in ("ABC"):gmatch "." do
      h:name(h:alloc(8), name)
    end
    h:set("A", 1, "C")
    assert.same({ 24 }, h:collect { "A" }.freed)
    h:expect "address size state\n0 8 other\n8 8 allocated\n16 24 other\n40 8 allocated\n48 16 other"
    raises("other", h.expect, h, "address size state\n0 8 allocated\n...")
    assert.same({ 40, 24, true }, { h:get("A", 1), h:alloc(8), h:check() })
  end)

  it("collects by itself when the allocator refuses", function()
    local h = heapsim.new { model = heapsim.allocator(SEGREGATED), size = 64, auto_collect = true }
    h:set_roots {}
    assert.same({ 8, 8 }, { h:alloc(40), h:alloc(40) })
  end)

  it("is drawn, and its history lists each word with the line that wrote it", function()
    local h = heap { free = function(self, address) self.memory:put(address, 0xBEEF) end }:record()
    local line = debug.getinfo(1, "l").currentline - 1
    h:name(h:alloc(8), "kept")
    h:free(h:alloc(8))
    contains("kept", h:svg())
    contains("kept", h:dot { 0 })
    contains("#", h:map())
    contains(('["8","4","0xBEEF","lua_spec.lua:%d'):format(line), h:html())
  end)

  it("refuses in words what needs the model's help, and is unchanged", function()
    local h = heap()
    raises("allocator", h.given, h, "size\n8")
    h:alloc(8)
    local before = support.snapshot(h)
    for _, method in ipairs { "clone", "compact", "copy" } do
      raises("allocator", h[method], h, method ~= "clone" and { 0 } or nil)
    end
    raises("restart", h.restart, h)
    raises("allocator's", h.write, h, 16, "x")
    assert.equal(before, support.snapshot(h))
  end)

  local function second(action)
    return { alloc = function(self, n) return self.top == 0 and self:bump(n) or action(self) end }
  end
  for _, case in ipairs {
    { "misaligned", "address 12", second(function() return 12 end) },
    { "outside", "8 bytes at 64", second(function() return 64 end) },
    { "outside", "8 bytes at -8", second(function() return -8 end) },
    { "overlap", "(8 bytes at 0)", second(function() return 0 end) },
    { "overwrite", "wrote 4 bytes at 6", second(function(self) self.memory:put(6, 0) end) },
    { "overwrite", "wrote 8 bytes at 0", second(function(self) self.memory:copy(0, 8, 8) end) },
    { "overwrite", "wrote 4 bytes at 0", second(function(self) pcall(self.memory.put, self.memory, 0, 0) end) },
    { "crash", "read 4 bytes at 61", second(function(self) self.memory:get(61) end) },
    { "crash", "wrote 4 bytes at -4", second(function(self) self.memory:put(-4, 0) end) },
    { "check", "too high", { check = function(self) return self.top < 16 or nil, "too high" end } },
    { "hang", "did not return", second(function() repeat until false end) },
    { "error", "oops", second(function() error "oops" end) },
    { "error", "table", second(function() error {} end) },
    { "error", "returned 8.5", second(function() return 8.5 end) },
    { "error", "returned boolean", second(function() return true end) },
    { "realloc", "offset 0 differs", { realloc = function(self, _, n) return self:bump(n) end } },
  } do
    local kind, words, changes = table.unpack(case)
    it(("raises %s (%s), and can then be read but not changed"):format(kind, words), function()
      local h = heap(changes)
      h:write(h:alloc(8), "contents")
      contains(words, raises(kind .. ": ", function() return changes.realloc and h:realloc(0, 16) or h:alloc(8) end))
      assert.same({ "contents", 8 }, { h:read(0, 8), h:stats().live })
      contains("allocated", tostring(h))
      for method, arguments in pairs { alloc = { 1 }, free = { 0 }, write = { 0, "x" }, collect = { {} } } do
        raises("can only be read", h[method], h, table.unpack(arguments))
      end
      assert.is_nil((h:check()))
    end)
  end

  it("is not made if the allocator fails to open", function()
    contains("too small", raises("error: ", heapsim.new, heapsim.allocator(FOLDER .. "circular.lua"), 8))
    raises("error: ", heap, { open = error })
  end)
end)

describe("a hostile allocator", function()
  it("cannot change or close its heap from inside, but can read it", function()
    local h, seen
    h = heap { free = function()
      for method, arguments in pairs { close = {}, alloc = { 1 }, free = { 0 }, write = { 0, "x" }, sweep = {} } do
        raises("cannot be changed or closed", h[method], h, table.unpack(arguments))
      end
      pcall(getmetatable(h) and getmetatable(h).__gc or error, h)
      pcall(function() local _ <close> = h end)
      collectgarbage()
      seen = { h:stats().live, h:check(), #h:blocks() }
    end }
    h:free(h:alloc(8))
    assert.same({ 8, true, 2 }, seen)
    assert.equal(8, h:alloc(8))
  end)

  it("cannot write with a memory that it has kept, nor use that once the heap is gone", function()
    local kept
    local h = heap { open = function(_, memory) kept = memory end }
    assert.equal(0, kept:get(0))
    raises("only during a call", kept.put, kept, 0, 1)
    raises("outside the heap", kept.get, kept, 64)
    raises("only during a call", heap, { open = function() kept:put(0, 1) end })
    h:close()
    raises("closed", kept.get, kept, 0)
    support.trace "a 0 8":replay(heapsim.allocator(bump { open = function(_, memory) kept = memory end,
      alloc = function() return 0 end }))
    collectgarbage()
    raises("closed", function() return #kept end)
    pcall(kept)
  end)

  it("cannot yield", function()
    local h = heap { alloc = function() coroutine.yield() end }
    contains("yield", raises("error: ", coroutine.wrap(h.alloc), h, 8))
  end)

  it("cannot recur for ever, in itself or through new heaps", function()
    local h = heap { alloc = function(self, n) return 1 + self:alloc(n) end }
    contains("stack overflow", raises("error: ", h.alloc, h, 8))
    local model
    model = heapsim.allocator(bump { open = function() heapsim.new(model, 64) end })
    raises("error: ", heapsim.new, model)
  end)

  for name, loop in pairs {
    pcall = function(spin) repeat pcall(spin) until false end,
    xpcall = function(spin) repeat xpcall(spin, debug.traceback) until false end,
    coroutines = function(spin) repeat coroutine.resume(coroutine.create(spin)) until false end,
    ["a pcall that returns"] = pcall,
  } do
    it("is stopped in an endless loop under " .. name, function()
      local h = heap { alloc = function() return loop(function() repeat until false end) and 0 end }
      raises("hang: ", h.alloc, h, 8)
    end)
  end
end)

describe("heapsim.test", function()
  local function planted(name, old, new)
    local source = support.read(FOLDER .. name .. ".lua")
    local from, to = assert(source:find(old, 1, true))
    return support.file(name .. ".lua", source:sub(1, from - 1) .. new .. source:sub(to + 1))
  end

  local function line_of(path, words)
    local source = support.read(path)
    return select(2, source:sub(1, (assert(source:find(words, 1, true)))):gsub("\n", "")) + 1
  end

  local LYING_REALLOC = "function Bump:realloc(_, n) return self:alloc(n) end\nreturn Bump"
  local WRONG_CHECK = "function Bump:check() return self.top < 16 or nil, 'too high' end\nreturn Bump"

  -- The fault, the example, the edit, and words of the line to blame.
  for _, case in ipairs {
    { "misaligned", "bump", "(n + 7) // 8 * 8", "n" },
    { "outside", "bump", "n > self.size - at", "at > self.size" },
    { "overlap", "bump", "(n + 7) // 8", "(n + 6) // 8" },
    { "realloc", "bump", "return Bump", LYING_REALLOC },
    { "check", "bump", "return Bump", WRONG_CHECK },
    { "overlap", "slab", "size < n do", "size + 1 < n do" },
    { "error", "slab", "address // PAGE", "address // PAGE + 1", "self.first_free[size] = address" },
    { "crash", "slab", "after ~= NONE and after or nil", "after", "self.memory:get(slot)" },
    { "overwrite", "segregated", "first + PREVIOUS", "first - PREVIOUS", "first - PREVIOUS" },
    { "hang", "circular", "until before == self.rover", "until false" },
    { "overlap", "cached", "table.remove(self.caches[needed] or {})", "(self.caches[needed] or {})[1]" },
    { "overwrite", "cached", "+ STATE, CACHED", "- STATE, CACHED", "- STATE, CACHED" },
  } do
    local kind, name, old, new, blamed = table.unpack(case)
    for _, form in ipairs { "file", "table" } do
      local tag = (form == "table" and name ~= "slab" or kind == "hang") and " #slow" or ""
      it(("finds %s in the %s %s, and its script fails alike%s"):format(kind, name, form, tag), function()
        local path = planted(name, old, new)
        local result = heapsim.test(form == "file" and path or dofile(path), { runs = 20 })
        local fault
        for _, each in ipairs(result.faults) do
          fault = fault or each.kind == kind and each or nil
        end
        assert.is_false(result.ok)
        assert.is_true(fault and #fault.steps <= 16, tostring(result))
        local repeated = support.run("heapsim run s.lua", { ["s.lua"] = fault.script })
        assert.equal(1, repeated.status)
        contains(kind .. ": ", repeated.err)
        if blamed then
          assert.same({ path, line_of(path, blamed) }, { fault.file, fault.line })
          local named = form == "file" and require "heapsim.core".real_path(path) or path
          contains(("%s:%d"):format(named, fault.line), repeated.err)
        end
      end)
    end
  end

  it("writes the globals that a table's functions use into its script, and nothing of the test's own", function()
    local methods = load [[
      STEP = 4
      function advance(self) self.top = assert(self.top) + STEP return self.top end
      return { top = 0, alloc = function(self) return advance(self) end, free = function() end }
    ]]()
    finally(function() _G.STEP, _G.advance = nil, nil end)
    local script = heapsim.test(methods, { runs = 1 }).faults[1].script
    contains("misaligned: ", support.run("heapsim run s.lua", { ["s.lua"] = script }).err)
    script = heapsim.test(bump { alloc = function() return assert(4) end }, { runs = 1 }).faults[1].script
    assert.is_true(#script < 9999)
  end)

  it("cuts a fault down until no step can be dropped and no size made smaller", function()
    local fault = heapsim.test(bump {
      alloc = function(self, n) return n > 16 and self:bump(n) or nil end, free = error,
      realloc = function() end,
    }, { runs = 20 }).faults[1]
    assert.same({ { op = "alloc", name = "a", size = 17, address = 0 }, { op = "free", name = "a" } }, fault.steps)
  end)

  it("puts a fault that needs an exhausted heap last", function()
    local faults = heapsim.test(bump {
      alloc = function(self, n) return self:bump(n) or error "full" end,
      free = function(self, address) return address == 0 and self.top < 200 and error "early" end,
    }).faults
    assert.same({ 2, nil, true }, { #faults, faults[1].exhausted, faults[2].exhausted })
  end)

  it("takes an allocator that serves nothing for an error, with its line", function()
    local path = planted("bump", "n > self.size - at", "true")
    local fault = heapsim.test(path, { runs = 5 }).faults[1]
    assert.same({ "error", path, line_of(path, "Bump:alloc") }, { fault.kind, fault.file, fault.line })
    contains("error: ", support.run("heapsim run s.lua", { ["s.lua"] = fault.script }).err)
  end)

  it("gives the same result for the same seed, and reports its progress", function()
    local path, calls = planted("segregated", "first + PREVIOUS", "first - PREVIOUS"), {}
    local options = { seed = 7, runs = 3, progress = function(run, runs) calls[run] = runs end }
    assert.same(heapsim.test(path, options), heapsim.test(path, options))
    assert.same({ 3, 3, 3 }, calls)
  end)

  it("scores each trace, and is not ok if one does not fit", function()
    local traces = { support.trace "a 0 16\nf 0\na 1 16", support.trace "a 0 70000" }
    local result = heapsim.test(bump(), { runs = 1, traces = traces })
    assert.same({ false, 0, { true, false }, 0.5 },
      { result.ok, #result.faults, support.column(result.scores, "ok"), result.scores[1].utilization })
    assert.is_true(result.scores[1].ops_per_second > 0)
  end)

  it("cuts a failing trace down too", function()
    local methods = bump { alloc = function(self, n) return n == 777 and 4 or self:bump(n) end }
    local result = heapsim.test(methods, { runs = 0, traces = { support.trace "a 0 9\na 1 5\nf 0\na 2 777\nf 1" } })
    assert.same({ "misaligned", { { op = "alloc", name = "a", size = 777 } } },
      { result.faults[1].kind, result.faults[1].steps })
  end)

  for _, model in ipairs(heapsim.models) do
    it("claims no fault of " .. model, function()
      local result = heapsim.test(model, { runs = 30 })
      assert.is_true(result.ok, tostring(result))
      assert.equal(0, #result.notes, tostring(result))
    end)
  end

  it("is assert.sound in busted", function()
    require "heapsim.assertions"
    assert.sound(SEGREGATED, { runs = 2 })
    raises("misaligned", function() assert.sound(planted("bump", "(n + 7) // 8 * 8", "n"), { runs = 2 }) end)
  end)
end)

describe("a workload on an allocator in Lua", function()
  local model = heapsim.allocator(SEGREGATED)
  local broken = heapsim.allocator(bump { alloc = function() return 0 end })
  local PROGRAM = { source = "local t = {} for i = 1, 50 do t[i] = i .. 'x' end print(t[50])", libs = { "base" } }

  it("is replayed to the addresses that a heap gives", function()
    local trace = support.trace "a 0 8\na 1 20\nf 0\nr 1 40\na 2 8"
    local h, fingerprint = heapsim.new(model), 0
    local a, b = h:alloc(8), h:alloc(20)
    h:free(a)
    for _, address in ipairs { a, b, h:realloc(b, 40), (h:alloc(8)) } do
      fingerprint = (31 * fingerprint + address) % 2147483647
    end
    assert.equal(fingerprint, trace:replay(model).fingerprint)
    assert.same(support.column(h:blocks(), "address"), support.column(trace:heap_at(model, 5):blocks(), "address"))
    assert.same({ false, 2 }, { trace:replay { model = model, size = 40 }.ok,
      trace:replay { model = model, size = 40 }.failed_at })
  end)

  it("is sized by sampling, and never proved", function()
    local sizing = support.trace "a 0 8\na 1 20":smallest(model)
    assert.same({ 56, false }, { sizing.size, sizing.proved })
    sizing = heapsim.smallest(model, PROGRAM, { step = 1024 })
    assert.is_false(sizing.proved)
    assert.is_true(support.hosted({ model = model, size = sizing.safe }, PROGRAM).ok)
  end)

  it("is hosted", function()
    local result, printed = support.hosted(model, PROGRAM)
    assert.same({ true, "50x\n" }, { result.ok, printed })
    assert.equal("exhausted", support.hosted({ model = model, size = 2048 }, PROGRAM).reason)
  end)

  it("raises the allocator's fault", function()
    local trace = support.trace "a 0 8\na 1 8"
    raises("overlap: ", trace.replay, trace, broken)
    raises("overlap: ", trace.heap_at, trace, broken, 2)
    raises("overlap: ", trace.smallest, trace, broken)
    raises("overlap: ", support.hosted, broken, PROGRAM)
    raises("overlap: ", heapsim.smallest, broken, { source = "" })
  end)

  it("cannot close its trace under the replay", function()
    local trace = support.trace(support.random_rep(1, 50, 5))
    raises("error: ", trace.replay, trace, heapsim.allocator(bump { free = function() trace:close() end }))
    assert.equal(50, #trace)
  end)

  describe("in a command", function()
    local files = {
      ["seg.lua"] = support.read(SEGREGATED), ["t.rep"] = "a 0 8\na 1 20\n", ["p.lua"] = "print 'hello'",
      ["bad.lua"] = "return { alloc = function() return 0 end, free = function() end }", stdin = "malloc 8\nmalloc 8\n",
    }
    for command, words in pairs {
      ["replay t.rep --model %s"] = "seg.lua", ["replay t.rep --model %s --json"] = '"seg.lua',
      ["replay t.rep --model %s --html p.html"] = "seg.lua", ["size t.rep --model %s"] = "56",
      ["host p.lua --model %s --size 64K"] = "hello", ["size p.lua --model %s --step 4K"] = "seg.lua",
      ["shell %s 64"] = "24", ["test %s t.rep --runs 3"] = "no fault in 3 scenarios",
      ["test %s --runs 3 --json"] = '"faults"',
    } do
      it(command .. " takes its file, and tells of its fault", function()
        local result = support.run("heapsim " .. command:format "seg.lua", files)
        assert.equal(0, result.status, result.err)
        contains(words, result.out)
        result = support.run("heapsim " .. command:format "bad.lua", files)
        contains("overlap", result.out .. result.err)
        assert.is_nil(result.err:find "traceback")
        assert.equal(command:find "^shell" and 0 or command:find "^test" and 1 or 2, result.status, result.err)
      end)
    end
  end)
end)
