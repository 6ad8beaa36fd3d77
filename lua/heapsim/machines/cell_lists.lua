-- The names of a cell machine's lists. The C core knows them by number, with 0 for "Free".
local errors = require "heapsim.support.errors"

local cell_lists = {}

--- Checks the names and gives the state that holds them. Letter case tells no two apart.
---@param given table
---@return heapsim.State
function cell_lists.named(given)
  local names, numbers = { [0] = "Free" }, { free = 0 }
  for key in pairs(given) do
    if math.type(key) ~= "integer" or key < 1 or key > #given then
      errors.raise("cells", "lists must be an array of names, but it has the key %s", errors.show(key))
    end
  end
  for number = 1, #given do
    local name = errors.typed("cells", "a list's name", given[number], "string")
    if name == "" or numbers[name:lower()] then
      errors.raise("cells", "the name %s is %s", errors.show(name), name == "" and "empty" or "taken")
    end
    names[number], numbers[name:lower()] = name, number
  end
  return { names = names, numbers = numbers }
end

---@param method string
---@param state heapsim.State
---@param name any
---@param free_too? boolean whether "Free" will do
---@return integer
function cell_lists.number(method, state, name, free_too)
  local number = type(name) == "string" and state.numbers[name:lower()]
  if not number or number == 0 and not free_too then
    errors.raise(method, "%s list %s; choose from %s", number and "cannot change the" or "unknown",
      errors.show(name), table.concat(state.names, ", ", free_too and 0 or 1, math.min(#state.names, 20)))
  end
  return number
end

return cell_lists
