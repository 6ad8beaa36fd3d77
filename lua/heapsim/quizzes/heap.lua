-- An exercise on a heap: allocations and frees.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local heap = require "heapsim.machines.heap"
local model = require "heapsim.machines.model_strings"
local rules = require "heapsim.machines.rules"
local text = require "heapsim.support.text"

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
    ("A request takes %s."):format(rules.picks(h)),
    rules.splits_and_merges(h),
    "A request that fails is fragmented if all free blocks together would hold its block, and else exhausted.",
    "\nAt first, memory is:\n",
    heap_memory(h),
  }
end

--- Questions on what the table of memory does not show.
---@param h heapsim.Heap
---@return heapsim.Question[]
local function on_layout(h)
  local options, questions = core.describe(h), {}
  if rules.has_free_list(options) then
    local addresses = {}
    for i, entry in ipairs(h:free_list()) do
      addresses[i] = h:block(entry[1]).address
    end
    questions[1] = { "Which blocks are on the free list afterwards? Give their payloads' addresses, from the head.",
      addresses[1] and table.concat(addresses, " -> ") or "none" }
  end
  if options.word then
    local rows = { { "address", "header" } }
    for i, block in ipairs(h:blocks()) do
      rows[i + 1] = { tostring(block.address), ("0x%X"):format(h:words(block.address, 1)[1].value) }
    end
    table.insert(questions, { "What is the header word of each block afterwards, in hexadecimal?\n"
      .. "It is the size of the whole block, plus 1 if the block is allocated"
      .. (options.prev_bit and ",\nplus 2 if the block before it is allocated or there is none." or "."),
      text.grid(rows) })
  end
  if not questions[1] then
    errors.raise("quiz", "--layout needs a heap with a free list or header words: freelist or csapp, not %s",
      options.model)
  end
  return questions
end

---@param description string
---@param random heapsim.Random
---@return heapsim.Exercise
return function(description, random)
  local h = heap.new(model.sized(description, handy_size(model.parse("quiz", description))))
  local largest, live, made = math.max(1, h:stats().largest_free // 4), {}, 0
  local exercise = { rules = heap_rules(h), memory = function() return heap_memory(h) end }
  function exercise.layout() return on_layout(h) end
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
