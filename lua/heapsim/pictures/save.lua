-- Saving a picture to a file.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local text = require "heapsim.support.text"

local ALSO = { gv = "dot", htm = "html" }

--- The path must end as the picture's format does, so that no root or title is taken for one.
---@param name "svg"|"dot"|"html"
---@param draw fun(machine: userdata, ...: any): string
---@param machine userdata
---@param path string
---@param ... any what `draw` takes
---@return true? ok
---@return string? message
return function(name, draw, machine, path, ...)
  local ending = path:lower():match "^[^\0]*%.(%l+)$"
  if (ALSO[ending] or ending) ~= name then
    errors.raise(name, "the path must be a name that ends in .%s, not %s", name, errors.show(path))
  end
  local saved, message = core.write_file(path, draw(machine, ...))
  if not saved then
    return nil, text.printable(path .. ": " .. message)
  end
  return true
end
