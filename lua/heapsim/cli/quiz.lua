-- heapsim quiz
local console = require "heapsim.cli.console"
local errors = require "heapsim.support.errors"
local naming = require "heapsim.cli.naming"

local command = {}

local MOST_OPERATIONS = 1000

---@param parser table argparse's
function command.define(parser)
  parser:summary "Print a practice exercise."
  naming.define(parser)
  parser:option("--seed", "The same seed gives the same sheet. Default: a new one, printed on the sheet.")
  parser:option("--ops", "How many operations.", "10")
  parser:flag("--answers", "Print the answers too.")
end

---@param options table
---@return integer status
function command.run(options)
  if options.answers and not options.seed then
    console.complain "without --seed, these are the answers to a new sheet"
  end
  local seed = errors.whole("quiz", "--seed", options.seed or math.random(99999), 0, math.maxinteger)
  local count = errors.whole("quiz", "--ops", options.ops, 1, MOST_OPERATIONS)
  console.print(require "heapsim.quizzes"(naming.description(options), seed, count, options.answers))
  return 0
end

return command
