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
---@return any
local function run(machine, call)
  local history = userdata.state(call.name, machine).history
  local watch <close> = history and history:watch(call)
  local result = core[call.name](machine, call)
  if watch then
    watch.result = result
  end
  return result
end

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
  return run(machine, client.hooked("sweep", hooks or state.hooks))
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
  return results.moves(run(heap, client.rooted("compact", heap, roots, hooks, "heap")))
end

---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
function collector.set_roots(machine, roots, hooks)
  local state = userdata.state("set_roots", machine)
  errors.typed("set_roots", "the roots", roots, "table or function or nil")
  client.check_hooks("set_roots", hooks)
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

---@param machine userdata
---@param address integer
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
  return path, call.keys[root] or "Free"
end

--- The C core calls this when a request fails under auto_collect.
---@param machine userdata
---@param spared? integer a block that is being resized
---@return boolean collected false if there are no roots to collect with
function collector.reclaim(machine, spared)
  local state = userdata.state("collect", machine)
  if not (state.roots or state.names) then
    return false
  end
  local call = client.rooted("collect", machine)
  call.spared = spared
  run(machine, call)
  return true
end

return collector
