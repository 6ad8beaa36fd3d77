-- Root sets: a heap under stress, and the hooks and references of textbook collectors.
local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

local MODELS = { dofile "examples/allocators/segregated.lua", table.unpack(heapsim.models) }
MODELS[1] = heapsim.allocator(MODELS[1])

describe("the interpreter that forgets its temporaries", function()
  local source = support.case "roots/interpreter.lua"
  for _, model in ipairs { ("heapsim.allocator %q"):format(support.ROOT .. "/spec/cases/allocators/mm.c"),
    table.unpack(heapsim.models) } do
    local expression = model:find "mm.c" and model or ("%q"):format(model)
    it("fails in its first round on " .. model:gsub(".*/", "") .. (model:find "mm.c" and " #process" or ""), function()
      local files = { ["vm.lua"] = source:gsub("heapsim.list { size = 4096,", function()
        return ("heapsim.new { model = %s, size = 8192,"):format(expression)
      end):gsub("  stack = { cons", '  print(i) stack = { cons') }
      local result = support.run("heapsim run --stress vm.lua", files)
      assert.same({ 1, "1\n" }, { result.status, result.out })
      assert.equal([[
heapsim: vm.lua:19: set: the block at N (8 bytes) was swept, since no root reached it
  used at       vm.lua:19
  allocated at  vm.lua:15
  swept at      vm.lua:15, by alloc
  roots then    none
]], (result.err:gsub("block at %d+", "block at N")))
      contains("20\ndone\n", support.output("heapsim run --stress vm.lua fixed", files))
    end)
  end

  it("has a page that ends on the collection", function()
    local result = support.run("heapsim run --stress vm.lua --html page.html", { ["vm.lua"] = source })
    local page = support.page_data(support.read(result.folder .. "/page.html"))
    local steps = page.heaps[1].steps
    assert.same({ 0, "collect: done", 15 }, { page.opens_at, steps[#steps].call, steps[#steps].line })
    contains("The block at 0 is not marked, so it is swept", steps[#steps - 1].says)
  end)

  it("is the only kind of script that --stress changes", function()
    local result = support.run("heapsim run --stress -", { stdin = "heapsim.list(9):alloc(1) heapsim.cells(3)" })
    contains("--stress changed nothing", result.err)
  end)
end)

describe("a heap under stress", function()
  local function example()
    local h, roots = heapsim.list { size = 40, stress = true }, {}
    h:set_roots(roots)
    roots.keep = h:name(h:alloc(10), "A")
    h:name(h:alloc(10), "B")
    roots[1] = h:alloc(10)
    return h, roots
  end

  it("holds a swept block's room back, and gives up the oldest first", function()
    local h, roots = example()
    roots[1] = nil
    h:collect()
    h:expect [[
      address  size  state
            0    10  allocated
           10    10  swept
           20    10  swept
           30    10  free
    ]]
    roots[1] = h:alloc(10)
    assert.same({ 30, 10, "swept", 1 }, { roots[1], h:alloc(10), h:block(20).state, h:stats().swept_blocks })
    assert.same({ nil, 1, true }, { h:alloc(21), h:stats().failures, h:check() })
    assert.equal("free", h:block(15).free and not h:block(15).state and "free")
  end)

  for name, use in pairs {
    free = function(h, b) h:free(b) end,
    realloc = function(h, b) h:realloc(b, 1) end,
    read = function(h, b) h:read(b, 1) end,
    write = function(h) h:write(9, "ab") end,
    set = function(h, b) h:set("A", 1, b) end,
    link = function(h, b) h:link(b, "A") end,
    get = function(h, b) h:get(b, 1) end,
    why = function(h, b) h:why(b) end,
    at = function(h) h:at "B" end,
    free_tag = function(h) h:free_tag(2) end,
    root = function(h, b) h:collect { b } end,
    trace = function(h, b) h:collect({ "A" }, { trace = function(_, mark) mark(b) end }) end,
    clone = function(h, b) h:clone():tag(b) end,
  } do
    it("raises at a use in " .. name, function()
      for _, b in ipairs { 10, 15, "B" } do
        local message = raises("B at 10 (10 bytes) was swept", use, example(), b)
        assert.matches("allocated at  %S*stress_spec.lua:52\n  swept at      %S*stress_spec.lua:53, by alloc\n"
          .. "  roots then    keep = 0$", message)
      end
    end)
  end

  it("names a sweep of the script's own, with the roots of its marking", function()
    local h = heapsim.list { size = 40, stress = true }
    local a, b, c = h:alloc(1), h:alloc(1), h:alloc(1)
    h:mark(function(mark) mark(a, "stack") mark(b, "stack") end)
    h:sweep()
    contains("by sweep\n  roots then    stack = 0, 1", raises("swept", h.free, h, c))
    assert.same({ [0] = 0, [1] = 1 }, h:compact())
    assert.equal(2, h:alloc(38))
  end)

  it("spares the block that is resized, and costs other heaps no column or field", function()
    local h = example()
    local d = h:alloc(1)
    assert.equal(d, h:realloc(d, 2))
    assert.same({}, { heapsim.list(9):options().stress, heapsim.list(9):stats().swept_blocks })
  end)

  --- A random program over four variables, whose values are known by their data. With `withheld`, that variable is no
  --- root. Returns the live graph as text; or the step at which it raised, and the step at which it had to.
  local function run(model, seed, stress, withheld)
    local h <close> = heapsim.new { model = model, size = "32K", stress = stress, auto_collect = true }
    local random, variables, nodes, due = new_random(seed), {}, {}, nil
    h:set_roots(function(mark)
      for i = 1, 4 do
        if variables[i] and i ~= withheld then mark(variables[i].address, "v" .. i) end
      end
    end)
    local function reach(node, seen)
      if node and not seen[node] then
        seen[node] = true
        reach(node[1], seen)
        reach(node[2], seen)
      end
      return seen
    end
    for step = 1, 150 do
      local to, from, field, kind = random(1, 4), variables[random(1, 4)], random(1, 2), random(1, 4)
      local ok = pcall(function()
        if kind == 1 or not from then
          local seen = {}
          for i = 1, 4 do
            due = due or i ~= withheld and variables[i] and variables[i].swept and step or nil
            reach(i ~= withheld and variables[i], seen)
          end
          for _, node in ipairs(nodes) do
            node.swept = node.swept or not seen[node]
          end
          nodes[#nodes + 1] = { address = assert(h:alloc(random(1, 40), step)) }
          variables[to] = nodes[#nodes]
        elseif kind == 2 then
          due = due or from.swept and step or nil
          assert(h:get(from.address, field) == (from[field] and from[field].address))
          variables[to] = from[field]
        else
          due = due or (from.swept or variables[to] and variables[to].swept) and step or nil
          h:set(from.address, field, variables[to] and variables[to].address)
          from[field] = variables[to]
        end
      end)
      if not ok or withheld and step == 150 then
        return not ok and step or nil, due
      end
    end
    local rows = {}
    for _, address in ipairs((h:reachable())) do
      local function data(target) return target and h:block(target).data end
      rows[#rows + 1] = ("%d %s %s"):format(data(address), data(h:get(address, 1)), data(h:get(address, 2)))
    end
    table.sort(rows)
    return assert(h:check()) and table.concat(rows, "\n")
  end

  for _, model in ipairs(MODELS) do
    it(("on %s leaves a right program's graph alone, and stops a wrong one at its first use"):format(model), function()
      local stopped = 0
      for seed = 1, 12 do
        local graph = run(model, seed, true)
        assert.same({ "string", graph }, { type(graph), run(model, seed, false) })
        local raised, due = run(model, seed, true, seed % 4 + 1)
        assert.equal(due, raised, "seed " .. seed)
        stopped = stopped + (raised and 1 or 0)
      end
      assert.is_true(stopped > 6)
    end)
  end
end)

describe("as in the textbooks,", function()
  local function example()
    return heapsim.list(100):given "name size links\nA 10 C D\nB 10 E\nC 10 -\nD 10 -\nE 10 -\nF 10 -"
  end

  it("a grey stack marks all roots, and then scans the block that it marked last", function()
    local h, marked = example(), {}
    h:mark({ "A", "B" }, { order = "stack", on_mark = function(address) marked[#marked + 1] = h:name(address) end })
    assert.same({ "A", "B", "E", "C", "D" }, marked)
  end)

  it("a conservative collector passes over what is in no allocated block", function()
    local h = example():record()
    local hooks = { conservative = true, trace = function(_, mark) mark(77) mark "nobody" end }
    assert.same({ { 10, 40 }, 4 }, { h:why("E", { -8, 1 << 50, 0.5, 15 }, hooks) })
    assert.same({ 0, 20, 30, 50 }, h:collect({ -8, 99, 15, "nobody" }, hooks).freed)
    raises("not allocated", h.collect, h, { 99 })
    raises("conservative must be a boolean", h.collect, h, {}, { conservative = 1 })
  end)

  it("a weak reference keeps nothing alive, and is drawn dashed", function()
    local h = example():record()
    h:set("A", 1, "F", { weak = true })
    h:link("A", "B", { weak = true })
    assert.same({ 2, 2 }, { select(2, h:svg():gsub("stroke%-dasharray", "")),
      select(2, h:dot { "A", "B" }:gsub("n0 %-> [^\n]*dashed", "")) })
    assert.same({ 20, 50 }, h:collect { "A", "B" }.freed)
    assert.same({ nil, { 10, 30 } }, { h:get("A", 1), h:links "A" })
    contains("The reference is weak", h:html())
    raises("must be weak, not 'week'", h.link, h, "A", "B", { week = true })
    raises("weak must be true or false", h.set, h, "A", 1, "B", { weak = 1 })
    raises("such as {weak = true}", h.link, h, "A", "B", "weak")
  end)
end)
