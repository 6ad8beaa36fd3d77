-- Habits of an allocator that are legal but wasteful.
--
-- Some allocators merge or reuse only when they must. So a habit is noted only if it lasts until the heap is full.
local play = require "heapsim.testing.player"

local MOST_BLOCKS = 2100

local WORDS = {
  unreused = "freed blocks are never used again, even when the heap is full",
  unmerged = "free neighbours never serve a larger request together, even when the heap is full",
}

--- Whether a request of `wanted` bytes fails in a heap that was filled with blocks of `size` and then emptied.
---@param model string|heapsim.OwnModel
---@param size integer
---@param wanted integer
---@return boolean? nil if this tells nothing
local function fails_when_emptied(model, size, wanted)
  local verdict
  local played = play(model, function(step, _, so_far)
    local count = 0
    while count < MOST_BLOCKS and step { op = "alloc", name = count + 1, size = size } do
      count = count + 1
    end
    if count >= 4 and count < MOST_BLOCKS then
      local low, high = math.huge, 0
      for name = 1, count do
        low, high = math.min(low, so_far.at[name]), math.max(high, so_far.at[name] + size)
        step { op = "free", name = name }
      end
      verdict = true
      for name = 1, MOST_BLOCKS do -- what is left elsewhere may serve first
        local address = step { op = "alloc", name = name, size = wanted }
        if not address or address < high and low < address + wanted - size // 2 and address + size <= high then
          verdict = not address
          break
        end
      end
    end
  end)
  return not played.fault and verdict
end

--- Whether the last of some steps is served, but not from the first block's place.
---@param model string|heapsim.OwnModel
---@param steps heapsim.TestStep[]
---@return boolean
local function goes_elsewhere(model, steps)
  local played = play(model, function(step)
    for _, each in ipairs(steps) do
      step(each)
    end
  end)
  return played.answers[#steps] ~= played.answers[1]
end

---@param model string|heapsim.OwnModel
---@param heap_size integer
---@return {kind: string, message: string, steps: heapsim.TestStep[]}[]
return function(model, heap_size)
  local size, notes = heap_size // 32, {}
  while size > 8 and not play(model, function(step) step { op = "alloc", name = 1, size = 2 * size } end).served do
    size = size // 2
  end
  for times, kind in ipairs(size > 0 and { "unreused", "unmerged" } or {}) do
    local function example(bytes)
      local steps = {}
      for i = 1, times + 1 do
        table.insert(steps, i, { op = "alloc", name = i, size = bytes })
        steps[#steps + 1] = i <= times and { op = "free", name = i } or nil
      end
      steps[#steps + 1] = { op = "alloc", name = 0, size = times * bytes }
      return steps
    end
    if fails_when_emptied(model, size, times * size) then
      local small = example(math.min(size, 64))
      notes[#notes + 1] = { kind = kind, message = WORDS[kind],
        steps = goes_elsewhere(model, small) and small or example(size) }
    end
  end
  return notes
end
