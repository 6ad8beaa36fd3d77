-- How shell and quiz name a machine: a model string, and perhaps a size or a fit as further words.
local errors = require "heapsim.support.errors"
local heapsim = require "heapsim"
local model = require "heapsim.machines.model_strings"

local naming = {}

---@param parser table argparse's
---@param optional? boolean whether the model may be left out
function naming.define(parser, optional)
  parser:argument("model", "cells, or a model string such as implicit or list,fit=best,size=100.")
    :args(optional and "?" or 1)
  parser:argument("setting", "A size, or a fit: FirstFit, BestFit, WorstFit or NextFit."):args "*"
  parser:option("--size", "The size, such as 100 or 64K.")
end

--- The allocator that a model such as "mm.c" or "slab.lua,size=4K" names, or nil.
---@param description string
---@return heapsim.OwnModel?
function naming.allocator(description)
  local _, last = (description:lower() .. ","):find "%.c,"
  last = last or select(2, (description:lower() .. ","):find "%.lua,")
  return last and model.extended(heapsim.allocator(description:sub(1, last - 1)), description:sub(last))
end

--- All of it as one model string.
---@param options table
---@return string
function naming.description(options)
  local parts, size = { options.model }, options.size
  for _, setting in ipairs(options.setting) do
    if setting:find "=" then
      parts[#parts + 1] = setting
    elseif setting:find "^%a" then
      parts[#parts + 1] = "fit=" .. setting:lower():gsub("[-_ ]?fit$", "")
    elseif size then
      errors.raise("heapsim", "the size is given twice: %s and %s", errors.show(size), errors.show(setting))
    else
      size = setting
    end
  end
  parts[#parts + 1] = size and "size=" .. errors.whole("heapsim", "the size", size, 1, math.maxinteger)
  return table.concat(parts, ",")
end

return naming
