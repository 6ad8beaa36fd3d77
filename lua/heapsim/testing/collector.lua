-- How a collector is tested. A case is a graph.
--
-- The collector runs twice on each, the second time without the first root. So marks that it fails to clear show too.
local core = require "heapsim.core"
local cut = require "heapsim.testing.cut"
local errors = require "heapsim.support.errors"
local graphs = require "heapsim.testing.graphs"
local results = require "heapsim.support.results"
local script = require "heapsim.testing.script"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local RUNS, HEAP_SIZE = 300, 4096

-- Lua instructions for one collection: while searching, and to confirm a hang.
local HASTY, PATIENT = 400000, 8000000

-- The last frame that a failure lists.
local DEEP = 16

---@class heapsim.CollectorSubject
---@field name string
---@field source string|table the path of its file, or the table
---@field load fun(): function gives the collector; from a file it is a new one each time

--- The innermost line of the user's own.
---@param kind string
---@param what string
---@param stack? heapsim.Frame[]
---@param collector function
---@return heapsim.Fault
local function blamed(kind, what, stack, collector)
  local own, info = nil, debug.getinfo(collector, "S")
  local file = info.source:match "^@(.*)" or info.short_src
  for _, frame in ipairs(stack or {}) do
    own = own or frame.file == file and frame or nil
  end
  own = own or { file = file, line = info.linedefined }
  return { kind = kind, file = file, line = own.line, script = "",
    message = ("%s:%d %s"):format(file, own.line, what) }
end

---@param collector function
---@param heap heapsim.Heap
---@param roots integer[]
---@param patience integer
---@return heapsim.Fault? fault
---@return heapsim.Heap? to
---@return any[]? roots
local function call(collector, heap, roots, patience)
  local fault, to, moved
  local ok, raised = pcall(core.bounded, {
    patience = patience,
    body = function() to, moved = collector(heap, table.move(roots, 1, #roots, 1, {})) end,
    blame = function(_, failure)
      local message = text.clip(errors.without_position(failure.raised):gsub("\n.*", ""), 200)
      local last, inner = failure.stack and failure.stack[DEEP], failure.stack and failure.stack[DEEP - 1]
      local recursive = last and last.file == inner.file and last.line == inner.line
      local hung = recursive and "did not return: it was still calling itself" or "did not return"
      fault = failure.kind == "hang" and blamed("hang", hung, failure.stack, collector)
        or blamed("error", "raised an error: " .. message, failure.stack, collector)
      return ""
    end,
  })
  local kind, open = core.inspect(to)
  if not ok then
    return fault or error(raised, 0)
  elseif kind ~= "heap" then
    to, moved, open = heap, roots, select(2, core.inspect(heap))
  end
  return (not open or type(moved) ~= "table") and blamed("error", open and "returned a heap, but no array of roots"
    or "closed the heap", nil, collector) or nil, to, moved
end

--- Has every block of a heap show its `links`, also if none has a field.
---@param heap heapsim.Heap
---@return heapsim.Heap
local function with_fields(heap)
  for _, block in ipairs(not core.used_columns(heap).links and heap:blocks() or {}) do
    if not block.free then
      core.Heap.__index.set(heap, block.address, 1, nil)
    end
  end
  return heap
end

---@param graph heapsim.Node[]
---@param roots string[]
---@param shown? boolean whether a page may record the heap
---@return heapsim.Heap
---@return integer[] roots
local function build(graph, roots, shown)
  local bytes, addresses = 0, {}
  for _, node in ipairs(graph) do
    bytes = bytes + node.size
  end
  local heap, at = core.new("list,size=" .. math.max(HEAP_SIZE, 2 * bytes)), {}
  for _, node in ipairs(graph) do
    at[node.name], node.padded = heap:name(heap:alloc(node.size, node.data), node.name), nil
  end
  for _, node in ipairs(graph) do
    for field, target in ipairs(node.fields) do
      heap:set(at[node.name], field, at[target])
    end
  end
  for i, name in ipairs(roots) do
    addresses[i] = at[name]
  end
  return shown and userdata.adopt(with_fields(heap)) or with_fields(heap), addresses
end

---@param subject heapsim.CollectorSubject
---@param graph heapsim.Node[] a tidy one
---@param patience integer
---@param shown? boolean
---@return heapsim.Fault?
local function play(subject, graph, patience, shown)
  local collector, roots = subject.load(), graphs.roots(graph)
  local heap, addresses = build(graph, roots, shown)
  for round = 1, roots[1] and 2 or 1 do
    local fault, to, moved = call(collector, heap, addresses, patience)
    if not fault and to and moved then
      local kind, sentence = graphs.compare(graph, roots, to, moved, to ~= heap)
      fault = kind and { kind = kind, message = sentence or "", script = "" }
    end
    if fault or not (to and moved) then
      if fault and round == 2 then
        fault.message = ("in a second collection, %s, %s"):format(
          roots[1] and "without the first root" or "with no roots", fault.message)
      end
      return fault
    end
    roots, heap, addresses = { table.unpack(roots, 2) }, with_fields(to), {}
    for i = 1, #roots do
      addresses[i] = core.address_of(to, moved[i + 1])
    end
    if core.used_columns(to).age then -- a minor collection may keep what has grown old
      heap, addresses = build(graph, roots)
    end
  end
end

--- Drops blocks; then empties or drops fields, drops roots, lets a field skip a block, and lowers sizes.
---@param graph heapsim.Node[]
---@param fails fun(graph: heapsim.Node[]): heapsim.Node[]?
local function simplify(graph, fails)
  graph = cut.list(graph, fails)
  local function try(i, key, value)
    local changed, node = table.move(graph, 1, #graph, 1, {}), graph[i]
    changed[i] = { name = node.name, size = node.size, data = node.data, fields = node.fields, ranks = node.ranks }
    changed[i][key] = value
    local failed = fails(changed)
    graph = failed or graph
    return failed and failed[i][key]
  end
  for i = 1, #graph do
    cut.list(graph[i].ranks, function(ranks) return try(i, "ranks", ranks) end)
    cut.list(graph[i].fields, function(fields) return try(i, "fields", fields) end)
    for field, target in ipairs(graph[i].fields) do
      local fields = table.move(graph[i].fields, 1, #graph[i].fields, 1, {})
      fields[field] = false
      if target and field <= #graph[i].fields then
        try(i, "fields", fields)
      end
    end
    if graph[i].size ~= 8 and not try(i, "size", 8) then
      cut.number(graph[i].size, function(size) return try(i, "size", size) end)
    end
  end
  for gone = #graph, 1, -1 do
    for _, heir in ipairs(graph[gone] and graph or {}) do
      local merged, old = {}, graph[gone]
      for _, node in ipairs(old and heir.name ~= old.name and graph or {}) do
        local fields, ranks = {}, { table.unpack(node.ranks) }
        for field, target in ipairs(node.fields) do
          fields[field] = target == old.name and heir.name or target
        end
        table.move(old.ranks, 1, node.name == heir.name and #old.ranks or 0, #ranks + 1, ranks)
        merged[#merged + 1] = node ~= old
          and { name = node.name, size = node.size, data = node.data, fields = fields, ranks = ranks } or nil
      end
      local failed = merged[1] and fails(merged)
      if failed then
        graph = failed
        break
      end
    end
  end
end

--- The graph of a table, whose blocks need a name and a `data` of their own.
---@param given string|table
---@param roots? any[]
---@return heapsim.Node[]
local function read_graph(given, roots)
  local heap <close> = core.new "list,size=1G"
  local graph, nodes, taken = {}, {}, {}
  for _, block in ipairs(heap:given(given):blocks()) do
    if not block.free then
      local own = block.data and not taken[block.data] and block.data or (1 << 40) + #graph
      graph[#graph + 1] = { name = block.name or ("@" .. block.address), size = block.size, data = own,
        ranks = {}, fields = block.links or {} }
      nodes[block.address], taken[own] = graph[#graph], true
    end
  end
  for _, node in ipairs(graph) do
    for field, target in ipairs(node.fields) do
      node.fields[field] = target and nodes[target].name
    end
  end
  for rank, root in ipairs(roots or {}) do
    local node = nodes[core.address_of(heap, root)]
    if not node then
      errors.raise("test", "the root %s is no block", errors.show(root))
    end
    table.insert(node.ranks, rank)
  end
  return graph
end

---@param subject heapsim.CollectorSubject
---@param options heapsim.TestOptions
---@return heapsim.Trial
return function(subject, options)
  local trial = { name = subject.name, runs = options.given and 0 or RUNS, noun = "graph", simplify = simplify }

  local function fault_of(graph, shown)
    local source = subject.source --[[@as any]]
    local opening, expression = script.opening(type(source) == "table" and source or nil)
    local fault = play(subject, graph, PATIENT, shown)
    if fault then
      fault.given, fault.blocks, fault.roots = graphs.table(graph), #graph, results.wrap(graphs.roots(graph))
      fault.script = ("%slocal result = heapsim.test(%s, { roots = %s, given = [==[\n%s]==] })\n"
        .. "assert(result.ok, tostring(result))\n"):format(opening, expression ~= "" and expression
          or script.literal(script.path(source)), script.literal(fault.roots), fault.given)
    end
    return fault and results.wrap(fault)
  end

  function trial.play(graph)
    graph = graphs.tidied(graph)
    local fault = graph[1] and play(subject, graph, HASTY)
    return fault and { case = graph, key = fault.kind == "error" and "error " .. fault.line or fault.kind }
  end

  function trial.generate(random, run)
    return trial.play(graphs.generate(random, run))
  end

  function trial.confirm(graph)
    return fault_of(graph)
  end

  function trial.finish(result)
    if options.given then
      result.faults[#result.faults + 1] = fault_of(read_graph(options.given, options.roots), true)
      result.runs = result.runs + 1
    end
  end

  return trial
end
