-- Practice exercises on the collectors: a seeded graph, a short program that changes it, and questions.
local cells = require "heapsim.machines.cells"
local errors = require "heapsim.support.errors"
local model = require "heapsim.machines.model_strings"
local new_random = require "heapsim.support.random"
local text = require "heapsim.support.text"
local tracing = require "heapsim.quizzes.collectors.tracing"

---@class heapsim.GraphExercise
---@field rules string[]
---@field roots string
---@field memory string the blocks at first
---@field operations string[][] each with its answer in every one of the `columns`
---@field columns? string[]
---@field questions string[][] each with its answer

--- Draws an exercise with so many operations; nil if this one misses the collector's point.
---@alias heapsim.Setter fun(description: string, random: heapsim.Random, count: integer): heapsim.GraphExercise?

local USUAL_SIZE, LARGEST_SIZE, WIDTH, BLANK = 1024, 65536, 100, "__________"

local COLLECTORS = {
  { name = "mark-sweep", also = "mark markandsweep breadth breadthfirst bfs", set = tracing.marking "breadth" },
  { name = "depth-first", also = "depth dfs recursive", set = tracing.marking "depth" },
  { name = "copying", also = "copy cheney semispace stopandcopy", set = tracing.copying },
  { name = "counting", also = "count rc refcount refcounting referencecount referencecounting",
    set = require "heapsim.quizzes.collectors.counting" },
  { name = "incremental", also = "tricolor tricolour", set = require "heapsim.quizzes.collectors.incremental" },
  { name = "generational", also = "generation generations minor",
    set = require "heapsim.quizzes.collectors.generational" },
}

local NOTATION = {
  "Each block has two fields, shown in order under links; - is an empty one.",
  "set(X, i, Y) stores a reference to Y in field i of X, and nil empties the field.",
  "A root reaches itself, and all that a chain of fields leads to from it.",
  "List blocks by address, unless an order is asked for.",
}

---@param spelling string
---@return {name: string, set: heapsim.Setter}
local function find(spelling)
  local wanted, known = spelling:lower():gsub("[%s%p]", ""), {}
  for i, collector in ipairs(COLLECTORS) do
    for word in (collector.name:gsub("-", "") .. " " .. collector.also):gmatch "%l+" do
      if word == wanted then
        return collector
      end
    end
    known[i] = collector.name
  end
  return errors.raise("quiz", "unknown collector %s; choose from %s", errors.show(spelling), table.concat(known, ", "))
end

--- The model string of the exercise's heap.
---@param description string
---@param collector string
---@return string
local function heap_for(description, collector)
  if cells.from_string(description) then
    errors.raise("quiz", "--collector needs a heap; the quiz on cells has collections of its own")
  end
  local options = model.parse("quiz", description)
  if options.counting and collector ~= "counting" then
    errors.raise("quiz", "counting=true goes with --collector counting, not %s", collector)
  elseif options.size > LARGEST_SIZE then
    errors.raise("quiz", "with --collector the heap has at most %d bytes, not %d", LARGEST_SIZE, options.size)
  end
  return options.size > 0 and description or model.sized(description, USUAL_SIZE)
end

--- A sentence to a line, and a long one on several.
---@param rules string[]
---@return string
local function paragraph(rules)
  local lines = {}
  for whole in table.concat(rules, "\n"):gsub("%. ", ".\n"):gmatch "[^\n]+" do
    local sentence = whole
    while #sentence > WIDTH do
      local line = sentence:sub(1, WIDTH + 1):match "^(.*) "
      lines[#lines + 1], sentence = line, "  " .. sentence:sub(#line + 2)
    end
    lines[#lines + 1] = sentence
  end
  return table.concat(lines, "\n")
end

---@param description string a model string
---@param seed integer
---@param count integer at least 3
---@param answers? boolean
---@param spelling string the collector
---@return string
return function(description, seed, count, answers, spelling)
  local collector, random = find(spelling), new_random(seed)
  local heap = heap_for(description, collector.name)
  local exercise
  repeat
    exercise = collector.set(heap, random, count)
  until exercise

  local rows, questions = { { "", "operation", table.unpack(exercise.columns or {}) } }, {}
  for number, operation in ipairs(exercise.operations) do
    local row = { number .. ".", operation[1] }
    for i = 2, #operation do
      row[i + 1] = answers and operation[i] or BLANK
    end
    rows[number + 1] = row
  end
  for i, question in ipairs(exercise.questions) do
    questions[i] = ("%c. %s\n   %s"):format(("a"):byte() + i - 1, question[1], answers and question[2] or BLANK)
  end
  return table.concat({
    ("heapsim quiz %s --collector %s --seed %d --ops %d"):format(text.printable(description), collector.name, seed,
      count),
    paragraph(NOTATION),
    paragraph(exercise.rules),
    ("The roots are %s. At first, the blocks are:"):format(exercise.roots),
    exercise.memory,
    "The program is:",
    text.grid(rows),
    table.concat(questions, "\n"),
  }, "\n\n")
end
