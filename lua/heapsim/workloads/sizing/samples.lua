-- Judging sizes for a trace on a user's own allocator or fit. One replay tells of no other size, so
-- sizes are sampled and nothing is proved. It takes the place of sizing/proof.lua.
local model = require "heapsim.machines.model_strings"
local search = require "heapsim.workloads.sizing.search"

local FINEST_STEP = 8

---@class heapsim.Samples
---@field search heapsim.Search
---@field least integer below which no heap can fit
---@field step integer
---@field error? string why the latest replay failed
local Samples = {}
Samples.__index = Samples

function Samples:find_safe()
  local found = self.search
  local size = math.min(found.most, search.power_of_two(2 * self.least))
  while not found:fits(size) do
    if size == found.most then
      return
    end
    size = math.min(found.most, 2 * size)
  end
  found:bisect(found:safe(), self.step)
  found:probe(self.least, math.min(found.most, 2 * found:safe()), self.step)
  found:bisect(found:safe(), self.step)
  if found:safe() then
    found:walk(found:safe(), self.step * search.power_of_two(self.least // 2048 // self.step), true)
    found:bisect(found:safe(), self.step)
  end
end

---@return nil
function Samples.proved_from() end

function Samples:find_size()
  local found = self.search
  if found:smallest() then
    found:probe(self.least, found:smallest(), self.step)
    found:bisect(found:smallest(), self.step)
    found:walk(found:smallest(), -self.step, false)
  end
end

--- Takes over a search for a trace.
---@param found heapsim.Search
---@param trace heapsim.Trace
---@param replayer? heapsim.Replayer
---@return heapsim.Samples
return function(found, trace, replayer)
  local samples = setmetatable({ search = found, step = found.step or FINEST_STEP }, Samples)
  samples.least = math.max(1, trace:stats().peak_live)
  found.ledger:enter(1, math.min(samples.least - 1, found.most), "fails")
  function found.try(size)
    found:announce(size)
    local result = found:attempt(size, function()
      return (replayer or trace):replay(model.sized(found.description, size))
    end)
    found.ledger:enter(size, size, result.ok and "fits" or "fails")
    samples.error = result.error or samples.error
  end
  return samples
end
