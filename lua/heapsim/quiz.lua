-- Practice exercises: seeded operations, then "what is returned, and what does memory look like?"
local cells = require "heapsim.cells"
local heap = require "heapsim.heap"
local model = require "heapsim.model"
local new_random = require "heapsim.random"
local objects = require "heapsim.objects"
local text = require "heapsim.text"

---@class heapsim.Exercise
---@field rules string[]
---@field step fun(): string, string an operation, and what it returns
---@field memory fun(): string

---@alias heapsim.Random fun(least: integer, most: integer): integer

--- A small heap's size: room for a handful of the model's blocks.
---@param options table
---@return integer
local function handy_size(options)
  local unit = math.max(options.align or 8, options.min_block or 0) + (options.header or 0)
  return options.size > 0 and options.size or unit < 4 and 100 or 32 * unit
end

---@param h heapsim.Heap
---@return string
local function heap_memory(h)
  local rows = { { "address", "size", "state" } }
  for i, block in ipairs(h:blocks()) do
    rows[i + 1] = { tostring(block.address), tostring(block.size), block.free and "free" or "allocated" }
  end
  return text.grid(rows)
end

---@param h heapsim.Heap
---@return string[]
local function heap_rules(h)
  local first = h:blocks()[1]
  return {
    ("The heap is %s. A block has %s before its payload and %d after it; addresses and sizes are the payloads'.")
      :format(model.of(h), text.count(first.address - first.start, "byte"),
        first.start + first.extent - first.address - first.size),
    ("A request takes %s."):format(model.picks(h)),
    model.rules(h),
    "A request that fails is fragmented if all free blocks together would hold its block, and else exhausted.",
    "\nAt first, memory is:\n",
    heap_memory(h),
  }
end

---@param description string
---@param random heapsim.Random
---@return heapsim.Exercise
local function heap_exercise(description, random)
  local h = heap.new(model.sized(description, handy_size(model.parse("quiz", description))))
  local largest, live, made = math.max(1, h:stats().largest_free // 4), {}, 0
  local exercise = { rules = heap_rules(h), memory = function() return heap_memory(h) end }
  function exercise.step()
    if #live > 1 and random(1, 5) <= 2 then
      local block = table.remove(live, random(1, #live))
      h:free(block.address)
      return ("free(%s)"):format(block.name), "-"
    end
    made = made + 1
    local name, size = "p" .. made, random(1 + largest // 8, largest)
    local address, _, reason = h:alloc(size)
    live[#live + 1] = address and { name = name, address = address }
    return ("%s = alloc(%d)"):format(name, size), address and tostring(address) or ("fails (%s)"):format(reason)
  end
  return exercise
end

---@param machine heapsim.Cells
---@param random heapsim.Random
---@return heapsim.Exercise
local function cells_exercise(machine, random)
  local state, garbage = objects.state("quiz", machine), 0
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

---@param description string "cells" or a model string
---@param seed integer
---@param count integer
---@param answers? boolean
---@return string
return function(description, seed, count, answers)
  local machine, random = cells.from_string(description), new_random(seed)
  local exercise = machine and cells_exercise(machine, random) or heap_exercise(description, random)
  local rows = { { "", "operation", "returns" } }
  for number = 1, count do
    local operation, answer = exercise.step()
    rows[number + 1] = { number .. ".", operation, (answers or answer == "-") and answer or "______" }
  end
  return table.concat({
    ("heapsim quiz %s --seed %d --ops %d"):format(text.printable(description), seed, count),
    (table.concat(exercise.rules, "\n"):gsub("%. ", ".\n")),
    "What does each operation return?",
    text.grid(rows),
    "What does memory look like afterwards?",
    answers and exercise.memory() or nil,
  }, "\n\n")
end
