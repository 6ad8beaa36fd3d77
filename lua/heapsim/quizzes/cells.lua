-- An exercise on the cell machine: insertions, deletions and collections.
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

---@param machine heapsim.Cells
---@param random heapsim.Random
---@return heapsim.Exercise
return function(machine, random)
  local state, garbage = userdata.state("quiz", machine), 0
  local exercise = {
    rules = {
      ("There are %s, all on the free list in order, and the empty lists %s."):format(
        text.count(state.size, "cell"), table.concat(state.names, " and ")),
      "insert appends the first free cell at a list's tail, and delete only unlinks a cell; both return it.",
      "A collection goes from cell 1 upward and pushes each garbage cell on the front of the free list.",
    },
    memory = function() return tostring(machine) end,
  }
  function exercise.step()
    local list = state.names[random(1, #state.names)]
    local keys = machine:keys(list)
    if garbage > 1 and random(1, 2) == 1 then
      garbage = 0
      return "garbage-collect()", "frees " .. table.concat(machine:collect().freed, ", ")
    elseif #keys > 1 and random(1, 2) == 1 then
      local key = keys[random(1, #keys)]
      garbage = garbage + 1
      return ("delete(%s, %d)"):format(list, key), tostring(machine:delete(list, key))
    end
    local key = random(1, 20)
    return ("insert(%s, %d)"):format(list, key), tostring(machine:insert(list, key) or "fails (exhausted)")
  end
  return exercise
end
