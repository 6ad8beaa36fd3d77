-- heapsim quiz
local console = require "heapsim.cli.console"
local errors = require "heapsim.support.errors"
local naming = require "heapsim.cli.naming"

local command = {}

local OPERATIONS = { least = 1, usual = 10, most = 1000 }
local COLLECTOR_OPERATIONS = { least = 3, usual = 5, most = 12 }

---@param parser table argparse's
function command.define(parser)
  parser:summary "Print a practice exercise."
  naming.define(parser, true)
  parser:option("--collector", "An exercise on mark-sweep, depth-first, copying, counting, incremental or "
    .. "generational collection. The model is then list by default.")
  parser:option("--seed", "The same seed gives the same sheet. Default: a new one, printed on the sheet.")
  parser:option("--ops", "How many operations. Default: 10, or 5 with --collector.")
  parser:flag("--layout", "Also ask for the order of the free list and for the header words, on freelist or csapp.")
  parser:flag("--answers", "Print the answers too.")
end

---@param options table
---@return integer status
function command.run(options)
  if not (options.model or options.collector) then
    console.refuse "quiz needs a model, such as list or cells, or --collector NAME"
  elseif options.layout and options.collector then
    console.refuse "--layout is for an exercise on an allocator, so it does not go with --collector"
  elseif options.answers and not options.seed then
    console.complain "without --seed, these are the answers to a new sheet"
  end
  local seed = errors.whole("quiz", "--seed", options.seed or math.random(99999), 0, math.maxinteger)
  local range = options.collector and COLLECTOR_OPERATIONS or OPERATIONS
  local count = errors.whole("quiz", "--ops", options.ops or range.usual, range.least, range.most)
  options.model = options.model or "list"
  local quiz = options.collector and require "heapsim.quizzes.collectors" or require "heapsim.quizzes"
  console.print(quiz(naming.description(options), seed, count, options.answers, options.collector or options.layout))
  return 0
end

return command
