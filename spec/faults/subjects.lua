-- What faults are injected into: `make` gives an object, and each action is one call on it.
-- The actions in `in_steps` may have freed some garbage by the time that they fail.
-- The action `long_in_lua` takes thousands of blocks from Lua, so only the system's allocations fail in it.
local heapsim = require "heapsim"

local HOOKS = { trace = function(address, mark) mark(address) end, on_mark = type, on_free = type }
local LOG = "spec/cases/odd-calls.mtrace"

local function shared_actions(roots, expected)
  return {
    clone = function(m) return m:clone() end,
    check = function(m) return m:check() end,
    mark = function(m) return m:mark(roots, HOOKS) end,
    sweep = function(m) return m:sweep(HOOKS) end,
    collect = function(m) return m:collect(roots, HOOKS) end,
    reachable = function(m) return m:reachable(roots) end,
    expect = expected and function(m) return m:expect(expected) end,
    show = expected and function(m) return tostring(m) .. m:map() end,
  }
end

-- The heap is a clone, whose arrays have no spare room, so that every action needs memory.
local function heap(model)
  local original, at = heapsim.new(model .. ",size=2K,auto_collect=true"), {}
  for i = 1, 8 do
    at[i] = original:alloc(40)
    original:link(at[1], at[(i + 1) // 2])
    original:write(at[i], "contents")
  end
  original:free(at[6])
  original:link(at[2], at[3])
  original:link(at[2], at[1])
  original:set_roots { at[1] }
  local large = original:stats().largest_free + 1
  local actions = shared_actions({ at[1] }, model == "list" and "tag\n1\n...\n-1" or nil)
  for name, arguments in pairs {
    alloc = { 8, 1 }, realloc = { at[2], 300 }, free = { at[3] }, free_tag = { 7 }, tag = { at[1] }, optimize = {},
    write = { at[8] + 1, "more" }, read = { 8, 2000 }, link = { at[2], at[8] }, unlink = { at[1], at[2] },
    links = { at[1] }, blocks = {}, stats = {}, options = {}, why = { at[3] }, compact = model ~= "buddy" and {} or nil,
    free_list = model == "freelist" and {} or nil,
  } do
    actions[name] = function(h) return h[name](h, table.unpack(arguments)) end
  end
  function actions.new() return heapsim.new(model .. ",size=2K") end
  function actions.given()
    local variant = model == "csapp" and ",list=lifo,fit=best,footer=none" or ""
    return heapsim.new(model .. variant .. ",size=2K"):given "name extent links\n A 64 B\n B 64":clone()
  end
  function actions.given_holes()
    return heapsim.new(model .. ",size=4K,counting=true"):given("extent state\n" .. ("64 allocated\n64 free\n"):rep(20)
      .. "64 allocated")
  end
  function actions.first_link(h) h:link(at[8], at[7]) end
  function actions.shrink(h) return h:realloc(at[2], 1) end
  function actions.auto_collect(h) return h:alloc(large) or false end
  return {
    make = function() return original:clone() end, actions = actions,
    in_steps = { sweep = true, collect = true, compact = true, auto_collect = true },
    long_in_lua = "given_holes",
  }
end

local subjects = {}

-- Block 0 is old and leads to A, B and C, and D is garbage. `prepare` goes on from there.
local function graph(options, prepare, calls, in_steps)
  local original, actions = heapsim.new("list,size=600" .. options), {}
  original:alloc(10)
  original:minor { 0 }
  for name in ("ABCD"):gmatch "." do
    original:write(original:name(original:alloc(10), name), name)
  end
  original:set("A", 3, "B")
  original:link("B", "C")
  original:set("D", 1, "C")
  original:set(0, 1, "A")
  prepare(original)
  calls.clone, calls.check, calls.name, calls.links = {}, {}, { "A", "Z" }, { "A" }
  calls.set, calls.link, calls.unlink = { 0, 9, "C" }, { 0, "D" }, { "B", "C" }
  for name, arguments in pairs(calls) do
    actions[name] = function(h) return h[name](h, table.unpack(arguments)) end
  end
  function actions.show(h) return tostring(h) end
  return { make = function() return original:clone() end, actions = actions, in_steps = in_steps }
end

function subjects.collectors()
  local depth = { order = "depth", trace = HOOKS.trace }
  local calls = { copy = { { 0 }, HOOKS }, minor = { { 0 }, HOOKS }, collect = { { 0 }, depth }, begin = { { 0 } } }
  return graph("", type, calls, { minor = true, collect = true })
end

function subjects.weak()
  local weak, hooks = { weak = true }, { order = "stack", conservative = true }
  local function prepare(h)
    h:set("A", 1, "D", weak)
    h:link("C", "D", weak)
  end
  local calls = { copy = { { 0 } }, minor = { { 0 } }, compact = { { 0 } }, collect = { { 0, 599 }, hooks } }
  local subject = graph("", prepare, calls, { minor = true, compact = true, collect = true })
  function subject.actions.set_weak(h) return h:set("B", 9, "D", weak) end
  function subject.actions.link_weak(h) return h:link("B", "D", weak) end
  return subject
end

-- A cycle that has yet to hear of D: without a barrier it is lost, and a trace hook saves it.
function subjects.hidden()
  local function prepare(h)
    h:begin({ 0 }, { barrier = "none", order = "stack" })
    h:step(9)
    h:set(0, 2, "D")
  end
  return graph("", prepare, { finish = {}, alloc = { 8 } }, { finish = true })
end

function subjects.stress()
  local calls = { alloc = { 8 }, realloc = { "A", 100 }, collect = {}, free = { "C" } }
  local in_steps = { alloc = true, realloc = true, collect = true }
  return graph(",stress=true", function(h) h:set_roots { 0 } end, calls, in_steps)
end

function subjects.counting()
  local function prepare(h)
    for name in ("ABC"):gmatch "." do
      h:release(name)
    end
  end
  local calls = { copy = {}, minor = {}, collect = {}, retain = { "A" }, release = { 0 }, alloc = { 8 } }
  return graph(",counting=true", prepare, calls, { minor = true, collect = true, release = true, unlink = true })
end

for _, barrier in ipairs { "dijkstra", "steele", "yuasa", "none" } do
  subjects[barrier] = function()
    local function prepare(h)
      h:begin({ 0 }, { barrier = barrier, trace = function(_, mark) return h:get(0, 2) and mark "D" end })
      h:step()
      h:set(0, 2, "C")
    end
    -- Yuasa's barrier greys a block's targets before the block is freed.
    local in_steps = { step = true, finish = true, free = barrier == "yuasa" }
    return graph("", prepare, { step = { 3 }, finish = {}, free = { "B" } }, in_steps)
  end
end

function subjects.cells()
  local original, actions = heapsim.cells { size = 3, auto_collect = true }, shared_actions({ "L1" }, "key 1 2 3")
  for key = 1, 3 do
    original:insert("L1", key)
  end
  original:delete("L1", 2)
  function actions.new() return heapsim.cells { lists = { "a" } } end
  function actions.given() return heapsim.cells(2):given "key 1\nnext -1\nL1 = 1" end
  function actions.insert(c) return c:insert("L2", 4) end
  function actions.delete(c) return c:delete("L1", 1) end
  function actions.look(c) return c:keys "L1", c:cells(), c:head "L1", c:why(3) end
  return { make = function() return original:clone() end, actions = actions, in_steps = { sweep = true } }
end

function subjects.pictures()
  local function make()
    local h = heapsim.list(600):record()
    h:alloc(500)
    return h
  end
  return {
    make = make, in_steps = { recorded = true },
    actions = {
      svg = function(h) return h:svg() end,
      dot = function(h) return h:dot { 0 } end,
      html = function(h) return h:html() end,
      recorded = function(h) return h:collect {} end,
    },
  }
end

function subjects.traces()
  local path, actions = os.getenv "HEAPSIM_BUILD" .. "/scratch/faults.rep", {}
  for _, model in ipairs { "list,align=8", "implicit,align=8", "freelist,align=8", "tlsf", "buddy" } do
    actions["replay on " .. model] = function(t) return t:replay(model) end
    actions["heap_at on " .. model] = function(t) return t:heap_at(model, #t - 2) end
    actions["host on " .. model] = function()
      return heapsim.host(model .. ",size=64K", { source = "return {}", args = { 1 }, record = true })
    end
  end
  function actions.load() return heapsim.trace.load(LOG) end
  function actions.load_valgrind() return heapsim.trace.load "spec/cases/odd-calls.valgrind" end
  function actions.smallest(t) return t:smallest("list", { step = 128 }) end
  function actions.regions(t) return t:replay "heap4,regions=64+64+1K" end
  function actions.look(t) return t:stats(), t:warnings(), #t end
  function actions.save(t)
    assert(t:save(path))
    return heapsim.trace.load(path)
  end
  function actions.timeline(t)
    return require "heapsim.core".timeline(t, type, "list,size=1K", 1024, 2, 2)
  end
  return { make = function() return heapsim.trace.load(LOG) end, actions = actions, in_steps = {} }
end

-- A log with callers, whose last two requests find the heap fragmented. The first of them failed on the device too.
local CALLS = [[
malloc(100) @a = 100
malloc(8) @b = 200
malloc(100) @a = 300
realloc(0, 60 <unfinished ...>
<... realloc resumed> ) = 400
free(100)
free(300)
malloc(x
malloc(150) @c = 0
malloc(150) @c = 500
]]

local function scratch_file(name, content)
  local path = os.getenv "HEAPSIM_BUILD" .. "/scratch/" .. name
  assert(assert(io.open(path, "wb")):write(content)):close()
  return path
end

function subjects.logs()
  local path, actions = scratch_file("faults.log", CALLS), {}
  for name, content in pairs {
    calls = CALLS, csv = "op,ptr,size,caller\nmalloc,10,8,a\nmalloc,0,9,b\nfree,10,,\n",
    restarted = "@ a + 0x10 0x8\n! 0x10 0x80\nrst:0x1 (POWERON)\n@ b + 0x10 0x8\n",
    sysview = "HEAP: Allocated 8 bytes @ 0x10 by:\napp.c:1\n",
  } do
    local file = scratch_file("faults." .. name, content)
    actions["load " .. name] = function() return heapsim.trace.load(file) end
  end
  function actions.patterns()
    return heapsim.trace.load(path, { patterns = { alloc = "malloc({size}) @{caller} = {address}" } })
  end
  function actions.failures(t) return t:failures() end
  function actions.answer(t) return require "heapsim.cli.failures".answer(t, { "list" }, { size = "280" }) end
  for _, model in ipairs { "list,size=280", "freelist,size=280,coalesce=false", "heap4,size=1K" } do
    local wanted = heapsim.trace.load(path):replay(model, { sites = true })
    actions["sites on " .. model] = function(t)
      local result = t:replay(model, { sites = true })
      return assert(#result.sites == #wanted.sites and #(result.pins or {}) == #(wanted.pins or {}))
    end
  end
  function actions.page(t)
    local result = t:replay "list,size=280"
    result.model = "list"
    return require "heapsim.pages.timeline"("log", t, { result }, type)
  end
  return { make = function() return heapsim.trace.load(path) end, actions = actions, in_steps = {} }
end

function subjects.sites()
  local source, actions = "local t = {} function f() t[#t + 1] = ('x'):rep(#t * 90) end", {}
  for name, model in pairs { fits = "tlsf,size=64K", fails = "heap4,size=16K" } do
    actions[name] = function()
      local result = heapsim.host(model,
        { source = source, call = "f", times = 20, libs = { "string" }, sites = true, record = true })
      assert(result.ok == (name == "fits") and result.sites[1] and result.growth[1].line == 1, result.error)
      return result
    end
  end
  return { make = function() return heapsim.list(600) end, actions = actions, in_steps = {} }
end

-- An allocator whose own call runs out of memory may be halfway through a change, so its heap stops.
local function own_code(model, may_stop)
  local function make()
    local h = heapsim.new(model, 2048)
    h:name(h:alloc(40), "A")
    h:name(h:alloc(40), "B")
    return h
  end
  local trace, actions = heapsim.trace.load(LOG), {}
  for name, arguments in pairs { alloc = { 8 }, realloc = { "A", 300 }, free = { "A" }, collect = { { "B" } } } do
    actions[name] = function(h) return h[name](h, table.unpack(arguments)) end
  end
  function actions.new() return heapsim.new(model, 2048) end
  function actions.replay() return trace:replay(model) end
  function actions.heap_at() return trace:heap_at(model, #trace - 2) end
  return { make = make, actions = actions, in_steps = { collect = true }, may_stop = may_stop }
end

function subjects.allocator()
  return own_code(heapsim.allocator "examples/allocators/segregated.lua", true)
end

function subjects.indexed_fit()
  return own_code { model = "list,size=64K", fit = function(holes) return holes[1] end }
end

function subjects.fit()
  return own_code { model = "csapp,list=lifo,size=64K", fit = function(holes) return holes[1] end }
end

return function(name)
  return (subjects[name] or heap)(name)
end
