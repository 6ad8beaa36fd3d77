local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local support = require "spec.support"

local raises = support.raises

--- Blocks of 10 bytes: 0 -> 20 <-> 30, and the garbage cycle 10 <-> 40.
local function example(options)
  local h = heapsim.list { size = 50, auto_collect = options and options.auto_collect }
  for _ = 1, 5 do
    h:alloc(10)
  end
  for from, to in pairs { [0] = 20, [20] = 30, [30] = 20, [10] = 40, [40] = 10 } do
    h:link(from, to)
  end
  return h
end

describe("the collector", function()
  it("takes roots as an array, by name or from a callback, and inside a payload", function()
    for _, roots in ipairs { { 0 }, { stack = 9 }, { 0, 0, also = 25 }, function(mark) mark(0) end } do
      assert.same({ freed = { 10, 40 }, bytes = 20 }, example():collect(roots))
    end
  end)

  it("frees everything for {}, but wants to be told so", function()
    local h = example()
    raises("no roots were given", h.collect, h)
    assert.equal(50, h:collect {}.bytes)
    h:expect "size state\n 50 free"
  end)

  it("adds marks up until a sweep", function()
    local h = example()
    assert.same({ 2, 1, 0 }, { h:mark { 20 }, h:mark { 0 }, h:mark { 30 } })
    h:expect "marked\n yes\n no\n yes\n yes\n no"
    assert.same({ 10, 40 }, h:sweep().freed)
    h:expect "marked\n no\n no\n no\n no\n no"
  end)

  it("follows a link that a marked block has gained", function()
    local h = example()
    h:mark { 0 }
    h:link(30, 10)
    assert.same({}, h:collect { 0 }.freed)
  end)

  it("calls its hooks in order, and they may read the heap", function()
    local h, events = example(), {}
    h:write(10, "old")
    h:collect({ 30 }, {
      trace = function(address, mark) if address == 20 then mark(5) end end,
      on_mark = function(address) events[#events + 1] = address end,
      on_free = function(address, size) events[#events + 1] = h:read(address, size):match "%a*" end,
    })
    assert.same({ 30, 20, 0, "old", "" }, events)
  end)

  it("answers reachable and why without changing anything", function()
    local h = example()
    h:link(0, 30)
    h:mark { 10 }
    local before = support.snapshot(h)
    assert.same({ { 0, 20, 30 }, { 10, 40 } }, { h:reachable { 0 } })
    assert.same({ { 0, 30 }, "stack" }, { h:why(30, { stack = 0, other = 10 }) })
    assert.same({ { 30 }, 2 }, { h:why(30, { 0, 30 }) })
    assert.same({ n = 1 }, table.pack(h:why(40, { 0 })))
    assert.equal(before, support.snapshot(h))
  end)

  it("collects and retries once under auto_collect", function()
    local h, roots = example { auto_collect = true }, { 0 }
    support.contains("auto_collect has no roots", select(2, h:alloc(10)))
    h:set_roots(roots)
    assert.equal(10, h:alloc(10))
    roots[2] = 10
    assert.same({ nil, "no block for 11 bytes: only 10 are free", "exhausted" }, { h:alloc(11) })
    assert.equal(2, h:stats().failures)
  end)

  it("spares the block that is being resized", function()
    local h = example { auto_collect = true }
    h:set_roots {}
    assert.equal(20, h:realloc(30, 10) and h:realloc(20, 10))
    h:unlink(20, 30)
    assert.equal(20, h:realloc(20, 30))
    h:expect "size tag\n 20 -1\n 30 3"
  end)

  it("refuses bad roots and hooks", function()
    local h = example()
    h:free(10)
    raises("root 2: 10 is not allocated", h.collect, h, { 0, 10 })
    raises("root sp: the address must be an integer, not 'top'", h.collect, h, { sp = "top" })
    raises("unknown hook 'on_sweep'; choose from on_free, on_mark, trace", h.collect, h, {}, { on_sweep = print })
    assert.equal(4, h:stats().allocated_blocks)
  end)

  it("marks a chain of a million blocks", function()
    local h <close> = heapsim.list "2M"
    h:alloc(1)
    for address = 1, 999999 do
      h:link(address - 1, h:alloc(1))
    end
    assert.equal(1000000, h:mark { 0 })
    assert.equal(1000000, #h:why(999999, { 0 }))
  end)
end)

describe("a callback", function()
  local function collecting_with(place, callback, h)
    return h:collect(place == "roots" and callback or { 0 }, place ~= "roots" and { [place] = callback } or nil)
  end

  for _, place in ipairs { "roots", "trace", "on_mark", "on_free" } do
    it(("for %s passes its error on, and this call's marks are gone"):format(place), function()
      local h, thrown = example(), {}
      h:mark { 30 }
      local before = support.snapshot(h)
      assert.equal(thrown, select(2, pcall(collecting_with, place, function() error(thrown) end, h)))
      assert.same({ before, true }, { support.snapshot(h), h:check() })
    end)

    it(("for %s cannot yield, change the heap or close it"):format(place), function()
      local h = example()
      local before = support.snapshot(h)
      raises("yield", coroutine.wrap(collecting_with), place, coroutine.yield, h)
      for method, arguments in pairs {
        alloc = { 1 }, free = { 0 }, realloc = { 0, 1 }, free_tag = { 1 }, write = { 0, "x" }, link = { 0, 0 },
        unlink = { 0, 20 }, optimize = {}, mark = { {} }, sweep = {}, collect = { {} }, compact = { {} }, close = {},
      } do
        raises("cannot be changed or closed", collecting_with, place,
          function() h[method](h, table.unpack(arguments)) end, h)
      end
      assert.equal(before, support.snapshot(h))
      assert.same({ 10, 40 }, h:collect { 0 }.freed)
    end)
  end

  it("that raises in the middle of a sweep has cost no reachable block", function()
    local h = example()
    raises("stop", h.collect, h, { 0 }, { on_free = function(address) assert(address < 40, "stop") end })
    h:expect "free marked\n no no\n yes no\n no no\n no no\n no no"
  end)

  it("may ask questions, and change a clone", function()
    local h, answers = example(), nil
    h:collect({ 0 }, { on_mark = function() answers = { h:why(40, { 10 }), h:clone():collect {}.bytes > 0 } end })
    assert.same({ { 10, 40 }, true }, answers)
  end)

  it("cannot use its mark function later", function()
    local h, from_roots, from_trace = example(), nil, nil
    h:mark(function(mark) from_roots = mark; mark(0) end, {
      trace = function(_, mark) from_trace = mark end,
      on_mark = function() raises("kept past its callback", from_trace or from_roots, 10) end,
    })
    h:mark({ 0 }, { trace = function() raises("kept past its callback", from_trace, 10) end })
    raises("kept past its callback", from_roots, 0)
    h:close()
    raises("kept past its callback", from_trace, 0)
  end)
end)

--- Fills a heap with a random graph. Returns its blocks, each with contents and targets, and roots.
local function random_graph(h, random)
  local blocks, roots = {}, {}
  for _ = 1, 150 do
    local size = random(1, 90)
    local address = h:alloc(size, #blocks)
    blocks[#blocks + 1] = address and { address = address, contents = string.char(random(1, 255)):rep(size) }
    if address then h:write(address, blocks[#blocks].contents) end
    if random(1, 4) == 1 then h:free(table.remove(blocks, random(1, #blocks)).address) end
  end
  for _, block in ipairs(blocks) do
    block.targets = {}
    for i = 1, random(0, 2) + random(0, 1) do
      block.targets[i] = blocks[random(1, #blocks)]
      h:link(block.address, block.targets[i].address)
    end
  end
  local queue = {}
  for i = 1, 3 do
    queue[i] = blocks[random(1, #blocks)]
    roots[i], queue[i].depth = queue[i].address + random(0, #queue[i].contents - 1), 1
  end
  for _, block in ipairs(queue) do
    for _, target in ipairs(block.targets) do
      queue[#queue + 1], target.depth = not target.depth and target or nil, target.depth or block.depth + 1
    end
  end
  table.sort(blocks, function(a, b) return a.address < b.address end)
  return blocks, roots
end

for _, model in ipairs { "list,base=7,header=3", "implicit,fit=best", "freelist,order=lifo,coalesce=false",
  "heap4,pad=true,align=4", "tlsf,pointer=4",
  table.unpack(support.ALIGNED) } do
  describe("on random graphs in " .. model, function()
    it("a collection frees just the unreachable blocks, as free would", function()
      for seed = 1, 15 do
        local h = heapsim.new(model .. ",size=6K")
        local blocks, roots = random_graph(h, new_random(seed))
        local by_hand, garbage = h:clone(), {}
        for _, block in ipairs(blocks) do
          assert(#(h:why(block.address, roots) or {}) == (block.depth or 0), "the path is not a shortest one")
          if not block.depth then
            garbage[#garbage + 1] = block.address
            by_hand:free(block.address)
          end
        end
        assert.same(garbage, select(2, h:reachable(roots)))
        assert.same(garbage, h:collect(roots).freed)
        assert.same({ support.snapshot(by_hand), true }, { support.snapshot(h), h:check() })
      end
    end)

    it("compaction keeps the graph and the contents, and leaves one free block", function()
      for seed = 1, 15 do
        local h = heapsim.new(model .. ",size=6K")
        local blocks, roots = random_graph(h, new_random(seed))
        local old = h:clone()
        if model == "buddy" then
          raises("a buddy heap cannot slide", h.compact, h, roots)
          return assert.equal(support.snapshot(old), support.snapshot(h))
        end
        local moves, highest = h:compact(roots), -1
        for _, block in ipairs(blocks) do
          local to, targets = moves[block.address], old:links(block.address)
          assert.equal(block.depth ~= nil, to ~= nil)
          if to then
            for i, target in ipairs(targets) do
              targets[i] = moves[target]
            end
            local was, is = old:blocks(block.address, 1)[1], h:blocks(to, 1)[1]
            assert.same({ block.contents, targets, was.tag, was.data, true },
              { h:read(to, #block.contents), h:links(to), is.tag, is.data, highest < to and to <= block.address })
            highest = to
          end
        end
        assert.same({ 1, true, true }, { h:stats().free_blocks, h:blocks(highest)[2].free, h:check() })
      end
    end)
  end)
end

describe("a callback that returns addresses instead of marking them", function()
  it("is an error, and nothing is freed", function()
    local h = heapsim.list(100)
    local a, b = h:alloc(10), h:alloc(10)
    support.raises("roots callback must call mark", h.collect, h, function() return { a } end)
    support.raises("roots callback must call mark", h.reachable, h, function() return a end)
    support.raises("trace hook must call mark", h.collect, h, { a }, { trace = function() return { b } end })
    assert.equal(2, h:stats().allocated_blocks)
    assert.same({ b }, h:collect(function(mark) mark(a) return { a } end).freed)
  end)
end)
