-- The collector's methods.
local client = require "heapsim.machines.client"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local results = require "heapsim.support.results"
local userdata = require "heapsim.support.userdata"

local collector = {}

--- Calls the function of the C core that a client names. A history listens, if there is one.
---@param machine userdata
---@param call heapsim.Client
---@param ... any further arguments
---@return any ...
function collector.run(machine, call, ...)
  local history = userdata.state(call.name, machine).history
  local stressed = core.stress(machine)
  local returned
  if stressed and call.keys then
    call.marked = {}
    call.keys.marked = call.marked
  end
  do
    local watch <close> = history and history:watch(call)
    returned = table.pack(core[call.name](machine, call, ...))
    if watch then
      watch.returned = returned
    end
  end
  if stressed then
    require "heapsim.machines.stress".collected(machine, call, returned[1])
  end
  return table.unpack(returned, 1, returned.n)
end

local run = collector.run

---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return integer
function collector.mark(machine, roots, hooks)
  return run(machine, client.rooted("mark", machine, roots, hooks))
end

---@param machine userdata
---@param hooks? heapsim.Hooks
---@return heapsim.Sweep
function collector.sweep(machine, hooks)
  local state = userdata.state("sweep", machine)
  return run(machine, client.hooked("sweep", hooks or state.hooks, not hooks))
end

---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return heapsim.Sweep
function collector.collect(machine, roots, hooks)
  return run(machine, client.rooted("collect", machine, roots, hooks))
end

---@param heap heapsim.Heap
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return table<integer, integer>
function collector.compact(heap, roots, hooks)
  if roots == nil and not userdata.state("compact", heap, "heap").roots then
    local held, others = core.reachable(heap, { name = "compact", on = {} })
    roots = table.move(others, 1, #others, #held + 1, held)
  end
  return results.moves(run(heap, client.rooted("compact", heap, roots, hooks, "heap")))
end

---@param heap heapsim.Heap
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return heapsim.Heap? to
---@return table<integer, integer>|string moves or a message
---@return heapsim.Reason? reason
function collector.copy(heap, roots, hooks)
  local to, moves, reason = run(heap, client.rooted("copy", heap, roots, hooks, "heap"))
  if not to then
    return nil, "the copies do not fit in this order: " .. moves, reason
  end
  return userdata.adopt(to), results.moves(moves)
end

---@param heap heapsim.Heap
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return heapsim.Sweep
function collector.minor(heap, roots, hooks)
  return run(heap, client.rooted("minor", heap, roots, hooks, "heap"))
end

---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
function collector.set_roots(machine, roots, hooks)
  local state = userdata.state("set_roots", machine)
  errors.typed("set_roots", "the roots", roots, "table or function or nil")
  client.check_hooks("set_roots", hooks, true)
  state.roots, state.hooks = roots, hooks
end

---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return integer[] live
---@return integer[] garbage
function collector.reachable(machine, roots, hooks)
  return core.reachable(machine, client.rooted("reachable", machine, roots, hooks))
end

--- Has a path of addresses print with the names that its blocks have now.
---@param heap heapsim.Heap
---@param path integer[]
---@return integer[]
local function named_path(heap, path)
  if not core.used_columns(heap).name then
    return path
  end
  local names = results.wrap {}
  for i, address in ipairs(path) do
    names[i] = heap:name(address) or address
  end
  return setmetatable(path, { __tostring = function() return tostring(names) end })
end

---@param machine userdata
---@param address integer|string
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return integer[]? path
---@return any? key
function collector.why(machine, address, roots, hooks)
  local call = client.rooted("why", machine, roots, hooks)
  local path, root = core.why(machine, call, address)
  if not path then
    return nil
  end
  local is_heap = not userdata.state("why", machine).names
  return is_heap and named_path(machine, path) or path, call.keys[root] or is_heap and "held" or "Free"
end

--- The C core calls this when a request fails under auto_collect, and before each one under stress.
---@param machine userdata
---@param spared? integer a block that is being resized
---@return boolean collected false if there are no roots to collect with
function collector.reclaim(machine, spared)
  local state = userdata.state("collect", machine)
  if not (state.roots or client.natural_roots(machine, state)) then
    return false
  end
  local call = client.rooted("collect", machine)
  call.spared, call.by = spared, spared and "realloc" or "alloc"
  run(machine, call)
  return true
end

return collector
