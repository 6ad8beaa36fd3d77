-- The methods of an incremental cycle. Its roots and hooks last from `begin` to `finish`.
local client = require "heapsim.machines.client"
local collector = require "heapsim.machines.collector"
local errors = require "heapsim.support.errors"
local userdata = require "heapsim.support.userdata"

local incremental = {}

---@alias heapsim.Cycle {roots: heapsim.Roots, hooks: heapsim.Hooks, barrier: string}

---@param heap heapsim.Heap
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return integer grey
function incremental.begin(heap, roots, hooks)
  local call = client.rooted("begin", heap, roots, hooks, "heap")
  if hooks and call.depth_first then
    errors.raise("begin", "an incremental cycle takes the oldest grey block first, so it has no order 'depth'")
  end
  local cycle = { roots = call.given, hooks = call.hooks, barrier = call.hooks.barrier or "dijkstra" }
  local state = userdata.state("begin", heap)
  call.barrier = cycle.barrier
  local grey = collector.run(heap, call, cycle.barrier)
  state.cycle = cycle
  return grey
end

---@param heap heapsim.Heap
---@param count? integer
---@return integer grey
function incremental.step(heap, count)
  local cycle = userdata.state("step", heap, "heap").cycle
  return collector.run(heap, client.hooked("step", cycle and cycle.hooks, true), count == nil and 1 or count)
end

---@param heap heapsim.Heap
---@param roots? heapsim.Roots in place of the cycle's
---@param hooks? heapsim.Hooks likewise
---@return heapsim.Sweep
function incremental.finish(heap, roots, hooks)
  local state = userdata.state("finish", heap, "heap")
  local cycle = state.cycle or { roots = {} }
  local call = client.hooked("finish", hooks or cycle.hooks, not hooks)
  local reads_roots = roots or cycle.barrier ~= "yuasa" or call.trace or type(cycle.roots) == "table"
  if reads_roots then
    local rooted = client.rooted("finish", heap, roots or cycle.roots)
    call.roots, call.keys = rooted.roots, rooted.keys
  end
  local result = collector.run(heap, call)
  state.cycle = nil
  return result
end

return incremental
