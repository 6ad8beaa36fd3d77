-- Turning any form of roots into the one callback that the C core takes.
local cell_lists = require "heapsim.machines.cell_lists"
local core = require "heapsim.core"
local text = require "heapsim.support.text"

--- Marks the array part of a table of roots in order, then the named roots by name.
---@param roots table
---@param mark fun(root: any, key: any)
local function mark_table(roots, mark)
  local count, named = 0, {}
  for index, root in ipairs(roots) do
    count = index
    mark(root, index)
  end
  for key, root in pairs(roots) do
    if math.type(key) ~= "integer" or key < 1 or key > count then
      named[key] = root
    end
  end
  for _, key in ipairs(text.sorted_keys(named)) do
    mark(named[key], key)
  end
end

--- Returns the callback, and the array in which it notes the key of each root that it marks. If that is given
--- a field `marked`, the roots themselves go there.
---@param name string the method that asks
---@param state heapsim.State
---@param roots heapsim.Roots
---@return fun(mark: function): any
---@return any[] keys
return function(name, state, roots)
  local keys = {}
  return function(mark)
    local function mark_root(root, key)
      if state.names then
        local number = cell_lists.number(name, state, root, true)
        root, key = core.LIST_ROOTS + number, state.names[number]
      end
      if mark(root, key) == false then
        return false
      end
      local count = #keys + 1
      keys[count] = key == nil and count or key
      if keys.marked then
        keys.marked[count] = root
      end
    end
    if type(roots) == "table" then
      return mark_table(roots, mark_root)
    end
    return roots(mark_root)
  end, keys
end
