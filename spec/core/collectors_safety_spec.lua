local heapsim = require "heapsim"
local support = require "spec.support"

--- A -> B -> C, and the garbage D -> E. A is old.
local function example(options)
  local h = heapsim.new("list,size=60" .. (options or ""))
  h:name(h:alloc(10), "A")
  h:minor { "A" }
  for name in ("BCDE"):gmatch "." do
    h:name(h:alloc(10), name)
  end
  h:set("A", 1, "B")
  h:link("B", "C")
  h:set("D", 2, "E")
  return h
end

local COLLECTORS = {
  depth = function(h, roots, hooks)
    hooks.order = "depth"
    return h:collect(roots, hooks)
  end,
  copy = function(h, roots, hooks) return h:copy(roots, hooks) end,
  minor = function(h, roots, hooks) return h:minor(roots, hooks) end,
  cycle = function(h, roots, hooks)
    h:begin(roots, hooks)
    h:step()
    return h:finish()
  end,
}

local MISDEEDS = {
  { "oops", function() error "oops" end },
  { "yield", coroutine.yield },
  { "inside a callback", function(h) h:close() end },
}
for _, call in ipairs {
  { "alloc", 1 }, { "free", "C" }, { "set", "A", 1 }, { "unlink", "B", "C" }, { "name", "A", "Z" }, { "copy", {} },
  { "minor", {} }, { "begin", {} }, { "step" }, { "finish" }, { "retain", "A" }, { "release", "A" },
} do
  table.insert(MISDEEDS, { "inside a collector callback", function(h) h[call[1]](h, table.unpack(call, 2)) end })
end

describe("a callback that misbehaves, at any of its calls, loses nothing in", function()
  for name, collect in pairs(COLLECTORS) do
    it(name, function()
      for _, misdeed in ipairs(MISDEEDS) do
        for k = 1, math.huge do
          local h, calls = example(), 0
          local function hook()
            calls = calls + 1
            if calls == k then
              misdeed[2](h)
            end
          end
          local ok, message = pcall(collect, h, function(mark) hook() mark "A" end,
            { trace = hook, on_mark = hook, on_free = hook, on_copy = name == "copy" and hook or nil })
          if calls < k then
            assert.is_true(ok and k > 4)
            break
          end
          support.contains(misdeed[1], message)
          assert(h:check())
          if not pcall(h.finish, h) then
            h:minor { "A" }
          end
          assert.same({ { 0, 10, 20 }, {} }, { h:reachable { "A" } })
        end
      end
    end)
  end
end)

describe("an incremental cycle", function()
  it("refuses every other collection, and changes nothing", function()
    local h = example()
    h:begin { "A" }
    local before = support.snapshot(h)
    for _, method in ipairs { "mark", "sweep", "collect", "compact", "copy", "minor", "begin" } do
      support.raises(method .. ": an incremental cycle is under way", h[method], h, {})
    end
    assert.equal(before, support.snapshot(h))
    assert.same({ 0, 10, 20 }, (h:why("C", { "A" })))
  end)

  it("must have begun, and not over standing marks", function()
    local h = example()
    support.raises("no incremental cycle", h.step, h)
    support.raises("no incremental cycle", h.finish, h)
    h:mark { "A" }
    support.raises("sweep first", h.begin, h, {})
    support.raises("sweep first", h.minor, h, {})
  end)

  it("refuses hooks that mean nothing to it", function()
    local h = example()
    support.raises("no order 'depth'", h.begin, h, {}, { order = "depth" })
    support.raises("unknown barrier", h.begin, h, {}, { barrier = "baker" })
    support.raises("a hook of begin alone", h.collect, h, {}, { barrier = "none" })
    h:begin {}
    support.raises("no order 'depth'", h.finish, h, {}, { order = "depth" })
  end)

  it("keeps its trace hook when finish is given other hooks", function()
    local h = example()
    h:begin({ "A" }, { trace = function(address, mark) return address == 20 and mark "E" end })
    assert.same({ 30 }, h:finish(nil, { on_free = type }).freed)
  end)

  it("under yuasa, finishes although a root of its beginning has been freed", function()
    local h = example()
    h:begin({ "A", 30 }, { barrier = "yuasa" })
    h:free "D"
    assert.same({ freed = {}, lost = {}, bytes = 0 }, h:finish())
  end)

  it("under yuasa, reports garbage that became a root as lost", function()
    local h, roots = example(), { "A" }
    h:begin(roots, { barrier = "yuasa" })
    roots[2] = "E"
    assert.same({ 40 }, h:finish().lost)
  end)

  it("under yuasa, keeps garbage that has been given a hold", function()
    local h = heapsim.list { size = 20, counting = true }
    h:set(h:alloc(10), 1, 0)
    h:release(0)
    h:begin({}, { barrier = "yuasa" })
    h:retain(0)
    assert.same({}, h:finish().freed)
  end)

  for name, run in pairs(COLLECTORS) do
    it("loses nothing in a clone that was made in a callback of " .. name, function()
      for next_name, run_next in pairs(COLLECTORS) do
        local h, clones = example(), {}
        local function keep() clones[#clones + 1] = h:clone() end
        run(h, { "A" }, { trace = keep, on_mark = name ~= "copy" and keep or nil, on_free = keep })
        assert.is_true(#clones >= 3)
        for _, clone in ipairs(clones) do
          assert.is_true(clone:check())
          if name == "cycle" then
            pcall(clone.finish, clone)
          end
          local result = run_next(clone, { "A" }, {})
          local after = next_name == "copy" and result or clone
          assert.same({ true, { 0, 10, 20 }, {} }, { after:check(), after:reachable { "A" } }, next_name)
        end
      end
    end)
  end
end)

describe("auto_collect", function()
  it("waits for a cycle to finish", function()
    local h = example ",auto_collect=true"
    h:set_roots { "A" }
    h:begin()
    support.contains("waits for the incremental cycle", select(2, h:alloc(20)))
    h:finish()
    assert.equal(30, h:alloc(20))
  end)

  it("frees the cycles of a counting heap, but not a block that is being resized", function()
    local h = heapsim.list { size = 30, counting = true, auto_collect = true }
    for _, name in ipairs { "A", "B", "C" } do
      h:set(h:name(h:alloc(10), name), 1, name)
      h:release(name)
    end
    assert.equal(0, h:realloc("A", 30))
    assert.equal(1, h:count "A")
  end)
end)

describe("a counting heap", function()
  it("refuses free, and a release with no hold; another heap refuses its methods", function()
    local h, plain = example ",counting=true", example()
    support.raises("use release", h.free, h, "B")
    support.raises("use release", h.free_tag, h, 2)
    h:release "B"
    support.raises("no hold left", h.release, h, "B")
    for _, method in ipairs { "retain", "release", "count" } do
      support.raises("counting=true", plain[method], plain, "A")
    end
  end)

  it("keeps what is held through a bare sweep", function()
    assert.same({}, example ",counting=true":sweep().freed)
  end)

  it("copies and drops a great many links and fields", function()
    local h = heapsim.list { size = 999, counting = true }
    h:alloc(1)
    for i = 1, 100 do
      h:link(0, h:alloc(1))
      h:set(0, i, i)
      h:release(i)
    end
    local to = h:copy()
    assert.same({ 2, 100 }, { to:count(100), #to:links(0) })
    assert.equal(101, #to:release(0))
    assert(to:check())
  end)
end)

it("copy says when the blocks do not fit the regions in their new order", function()
  local h = heapsim.new "heap4,regions=256+128"
  local large, small = assert(h:alloc(200)), assert(h:alloc(72))
  local to, message = h:copy { small, large }
  assert.is_nil(to)
  support.contains("do not fit in this order", message)
end)

it("a chain of a million blocks is marked depth first, copied, and freed by one release #slow", function()
  local count = 1000000
  local h <close> = heapsim.list { size = count, counting = true }
  h:alloc(1)
  for i = 1, count - 1 do
    h:set(i - 1, 1, h:alloc(1))
    h:release(i)
  end
  assert.equal(count, h:mark({}, { order = "depth" }))
  for _, order in ipairs { "breadth", "depth" } do
    local to <close> = h:copy({}, { order = order })
    assert.equal(count, to:stats().allocated_blocks)
  end
  local freed = h:release(0)
  assert.same({ count, count - 1, 0 }, { #freed, freed[count], h:stats().allocated_blocks })
end)
