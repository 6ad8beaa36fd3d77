-- The methods of an incremental cycle. Its roots and hooks last from `begin` to `finish`.
local client = require "heapsim.machines.client"
local collector = require "heapsim.machines.collector"
local errors = require "heapsim.support.errors"
local userdata = require "heapsim.support.userdata"

local incremental = {}

---@alias heapsim.Cycle {roots: heapsim.Roots, hooks: heapsim.Hooks, barrier: string}

---@param name string
---@param hooks? heapsim.Hooks
local function check_order(name, hooks)
  if hooks and hooks.order == "depth" then
    errors.raise(name, "an incremental cycle takes the oldest grey block first, so it has no order 'depth'")
  end
end

--- Has a roots callback pass over what is no longer a block.
---@param read fun(mark: function): any
---@return fun(mark: function): any
local function surviving(read)
  return function(mark)
    return read(function(root, key) pcall(mark, root, key) end)
  end
end

---@param heap heapsim.Heap
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return integer grey
function incremental.begin(heap, roots, hooks)
  local call = client.rooted("begin", heap, roots, hooks, "heap")
  check_order("begin", hooks)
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
---@param hooks? heapsim.Hooks likewise, but its trace hook stays unless they have one
---@return heapsim.Sweep
function incremental.finish(heap, roots, hooks)
  local state = userdata.state("finish", heap, "heap")
  local cycle = state.cycle or { roots = {}, hooks = {} }
  local call = client.hooked("finish", hooks or cycle.hooks, not hooks)
  check_order("finish", hooks)
  call.trace, call.conservative = call.trace or cycle.hooks.trace, call.conservative or cycle.hooks.conservative
  -- Under Yuasa's barrier the marking needs no roots. A table of them is looked at to tell what is lost.
  local needs_roots = roots or cycle.barrier ~= "yuasa" or call.trace
  if needs_roots or type(cycle.roots) == "table" then
    local rooted = client.rooted("finish", heap, roots or cycle.roots)
    call.roots, call.keys = needs_roots and rooted.roots or surviving(rooted.roots), rooted.keys
  end
  local result = collector.run(heap, call)
  state.cycle = nil
  return result
end

return incremental
