-- What is known of every heap size: that the workload fits, that it fails, or nothing yet.

---@alias heapsim.Verdict "fits"|"fails"|"open"

--- Stretches of sizes with one verdict, ascending from 1. Neighbours differ.
---@class heapsim.Ledger
---@field starts integer[] one more than there are stretches
---@field verdicts heapsim.Verdict[]
local Ledger = {}
Ledger.__index = Ledger

--- The number of the stretch that holds a size.
---@param size integer
---@return integer
function Ledger:find(size)
  local low, high = 1, #self.verdicts
  while low < high do
    local middle = (low + high + 1) // 2
    if self.starts[middle] <= size then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

--- The verdict on a size, and the stretch that has it.
---@param size integer
---@return heapsim.Verdict
---@return integer from
---@return integer to
function Ledger:at(size)
  local index = self:find(size)
  return self.verdicts[index], self.starts[index], self.starts[index + 1] - 1
end

--- Has a stretch begin at a size, and returns its number.
---@param size integer
---@return integer
function Ledger:cut(size)
  local index = self:find(size)
  if size == self.starts[index + 1] then
    return index + 1
  elseif size > self.starts[index] then
    table.insert(self.starts, index + 1, size)
    table.insert(self.verdicts, index + 1, self.verdicts[index])
    return index + 1
  end
  return index
end

--- Gives a verdict on those of these sizes that have none.
---@param from integer
---@param to integer
---@param verdict heapsim.Verdict
function Ledger:enter(from, to, verdict)
  if from > to or verdict == "open" then
    return
  end
  local first, after = self:cut(from), self:cut(to + 1)
  for index = first, after - 1 do
    self.verdicts[index] = self.verdicts[index] == "open" and verdict or self.verdicts[index]
  end
  for index = after, math.max(2, first), -1 do
    if self.verdicts[index] == self.verdicts[index - 1] then
      table.remove(self.starts, index)
      table.remove(self.verdicts, index)
    end
  end
end

--- The nearest size from `size` on, up or down, that has the verdict; and the far end of its stretch.
---@param verdict heapsim.Verdict
---@param size integer
---@param direction 1|-1
---@return integer? nearest
---@return integer? farthest
function Ledger:seek(verdict, size, direction)
  if size < 1 or size >= self.starts[#self.starts] then
    return nil
  end
  for index = self:find(size), direction > 0 and #self.verdicts or 1, direction do
    local from, to = self.starts[index], self.starts[index + 1] - 1
    if self.verdicts[index] == verdict and direction > 0 then
      return math.max(from, size), to
    elseif self.verdicts[index] == verdict then
      return math.min(to, size), from
    end
  end
end

--- How many of these sizes have the verdict.
---@param verdict heapsim.Verdict
---@param from integer
---@param to integer
---@return integer
function Ledger:count(verdict, from, to)
  local count = 0
  for index = self:find(from), self:find(to) do
    if self.verdicts[index] == verdict then
      count = count + math.min(to + 1, self.starts[index + 1]) - math.max(from, self.starts[index])
    end
  end
  return count
end

---@param most integer the largest size
---@return heapsim.Ledger
return function(most)
  return setmetatable({ starts = { 1, most + 1 }, verdicts = { "open" } }, Ledger)
end
