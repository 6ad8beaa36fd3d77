-- The heap that a trace needs.
local core = require "heapsim.core"
local sizing = require "heapsim.workloads.sizing.search"
local userdata = require "heapsim.support.userdata"

local function silent() end

---@param self heapsim.Trace
---@param description string
---@param options? heapsim.SizingOptions
---@return heapsim.Sizing?
---@return string? message
return function(self, description, options)
  userdata.state("smallest", self, "trace")
  local peak = self:stats().peak_live
  return sizing.search(description, options, {
    least = peak,
    first = peak,
    precision = 1024,
    run = function(sized) return core.replay(self, silent, sized) end,
  })
end
