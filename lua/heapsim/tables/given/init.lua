-- `given`, the inverse of `expect`. A machine is built apart, and takes the new one's place once it is whole.
local blocks = require "heapsim.tables.given.blocks"
local build_cells = require "heapsim.tables.given.cells"
local build_words = require "heapsim.tables.given.words"
local core = require "heapsim.core"
local diff = require "heapsim.tables.diff"
local heap = require "heapsim.tables.heap"
local parse = require "heapsim.tables.parse"
local read_rows = require "heapsim.tables.rows"
local words = require "heapsim.tables.words"

--- Values that follow from others, such as a size beside an extent, must agree with them.
---@param filled heapsim.Sheet
---@param places string[]
local function require_as_given(filled, places)
  for i, row in ipairs(filled.expected) do
    for _, column in ipairs(filled.columns) do
      local actual = filled.actual[i][column]
      local unstated = row[column] == nil or row[column] == "-" and column ~= "name" and column ~= "links"
      if not unstated and not diff.agrees(row[column], actual) then
        parse.fail("%s: by the rest of the table its %s is %s, not %s", places[i], column, actual, row[column])
      end
    end
  end
end

---@param h heapsim.Heap
---@param given string|table
---@return heapsim.Heap
local function build_heap(h, given)
  local sheet = read_rows(given)
  if not sheet.expected[1] then
    parse.fail "the table has no rows"
  end
  local built = sheet.of_words and build_words(h, sheet) or blocks.build(h, sheet)
  require_as_given((sheet.of_words and words or heap).fill(built, sheet), sheet.places)
  return built
end

---@param machine userdata
---@param given string|table
---@param state heapsim.State
return function(machine, given, state)
  core.given(machine)
  local built <close> = (state.names and build_cells or build_heap)(machine, given, state)
  core.given(machine, built)
end
