-- The heap that a trace needs.
local model = require "heapsim.machines.model_strings"
local new_proof = require "heapsim.workloads.sizing.proof"
local new_replayer = require "heapsim.workloads.devices.replayer"
local new_samples = require "heapsim.workloads.sizing.samples"
local search = require "heapsim.workloads.sizing.search"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local MOST_CONFIRMED = 100000

--- Has the plain replay confirm a size that the ranges have found to fit, if that takes no time.
---@param found heapsim.Search
---@param trace heapsim.Trace
---@param size integer
local function confirm(found, trace, size)
  if #trace <= MOST_CONFIRMED then
    found:announce(size)
    assert(trace:replay(model.sized(found.description, size)).ok, "heapsim's sizing contradicts its replay")
  end
end

---@param trace heapsim.Trace
---@param description string
---@param options? heapsim.SizingOptions
---@return heapsim.Sizing?
---@return string? message
return function(trace, description, options)
  userdata.state("smallest", trace, "trace")
  local found = search.new(description, options)
  local replayer <close> = new_replayer("smallest", trace, description, found.device)
  local proof = (replayer or found.own) and new_samples(found, trace, replayer) or new_proof(found, trace)
  local step = found.step or proof.step
  proof:find_safe()
  proof:find_size()
  if not found:smallest() then
    return nil, found:hopeless(proof.error or ("its blocks need %s at once, which is beyond heapsim's limit"):format(
      text.count(proof.least, "byte")))
  end
  local size = found:round_up(found:smallest(), step)
  if not size then
    return nil, found:no_multiple()
  end
  local safe = found:safe() and found:round_up(found:safe(), step)
  for _, answer in ipairs((replayer or found.own) and {} or { size, safe ~= size and safe or nil }) do
    confirm(found, trace, answer)
  end
  return found:result {
    size = size, safe = safe, step = step, proved_from = proof:proved_from(),
    least = math.min(found:smallest(), found.ledger:seek("open", 1, 1) or math.maxinteger),
    checked = safe and select(3, found.ledger:at(safe)) or nil,
  }
end
