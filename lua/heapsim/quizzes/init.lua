-- Practice exercises: seeded operations, then "what is returned, and what does memory look like?"
local cells = require "heapsim.machines.cells"
local cells_exercise = require "heapsim.quizzes.cells"
local errors = require "heapsim.support.errors"
local heap_exercise = require "heapsim.quizzes.heap"
local new_random = require "heapsim.support.random"
local text = require "heapsim.support.text"

---@class heapsim.Exercise
---@field rules string[]
---@field step fun(): string, string an operation, and what it returns
---@field memory fun(): string
---@field layout? fun(): heapsim.Question[]

---@alias heapsim.Question [string, string] with its answer

---@alias heapsim.Random fun(least: integer, most: integer): integer

---@param description string "cells" or a model string
---@param seed integer
---@param count integer
---@param answers? boolean
---@param layout? boolean whether to ask for the free list and the header words too
---@return string
return function(description, seed, count, answers, layout)
  local machine, random = cells.from_string(description), new_random(seed)
  local exercise = machine and cells_exercise(machine, random) or heap_exercise(description, random)
  local rows = { { "", "operation", "returns" } }
  for number = 1, count do
    local operation, answer = exercise.step()
    rows[number + 1] = { number .. ".", operation, (answers or answer == "-") and answer or "______" }
  end
  local parts = {
    ("heapsim quiz %s --seed %d --ops %d%s"):format(text.printable(description), seed, count,
      layout and " --layout" or ""),
    (table.concat(exercise.rules, "\n"):gsub("%. ", ".\n")),
    "What does each operation return?",
    text.grid(rows),
    "What does memory look like afterwards?",
    answers and exercise.memory() or nil,
  }
  if layout and not exercise.layout then
    errors.raise("quiz", "--layout needs a heap: freelist or csapp")
  end
  for _, question in ipairs(layout and exercise.layout() or {}) do
    table.move(question, 1, answers and 2 or 1, #parts + 1, parts)
  end
  return table.concat(parts, "\n\n")
end
