-- The page that steps through histories. Every thing is drawn here, once, by the layouts that draw
-- h:svg(); the page's script only shows those that exist at the chosen step.
local columns = require "heapsim.tables.columns"
local errors = require "heapsim.support.errors"
local history = require "heapsim.pages.history"
local input = require "heapsim.support.input"
local page = require "heapsim.pages.page"
local svg = require "heapsim.pictures.svg"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local steps = {}

local WIDTHS = { 960, 360 }
local MOST_SOURCE_LINES = 5000
local CELL_COLUMNS = { "cell", "key", "next", "mark", "state" }
local KEYS = {
  "failure", "sources", "heaps", "name", "lines", "title", "cut", "columns", "frames", "steps", "call", "says",
  "source", "line", "focus", "failed", "things", "first", "last", "at", "row", "drawn",
}

---@param thing heapsim.Thing
---@return string[]?
local function table_row(thing)
  local cell = thing.cell
  if cell then
    return { tostring(thing.at), tostring(cell.key or "-"), tostring(cell.next), tostring(cell.mark), thing.use }
  elseif thing.kind == "block" then
    local row = {}
    for i = 2, 10 do
      row[i - 1] = columns.value(nil, thing.block, columns.ALL[i])
    end
    row[#row + 1] = text.printable(thing.contents)
    return row
  end
end

--- A chunk's name and lines: from its file, or its own text if it was loaded from a string.
---@param chunk string
---@return {name: string, lines: string[]}
local function read_source(chunk)
  local kind, name, lines = chunk:sub(1, 1), chunk:sub(2), nil
  if kind == "@" then
    lines = name ~= "stdin" and input.lines(name)
  elseif kind ~= "=" then
    name, lines = "string", input.split(chunk)
  end
  lines = lines and #lines <= MOST_SOURCE_LINES and lines or {}
  for i, line in ipairs(lines) do
    lines[i] = text.printable(line, true)
  end
  return { name = text.printable(name), lines = lines }
end

---@param recorded heapsim.History
---@param source_number fun(chunk: string): integer
---@return table
local function describe(recorded, source_number)
  local data = { title = recorded.stage.title, cut = recorded.cut, frames = {}, steps = {}, things = {} }
  data.columns = recorded.stage.lists and CELL_COLUMNS or table.move(columns.ALL, 2, 10, 1, { [10] = "contents" })
  local has_arrows = false
  for i, thing in ipairs(recorded.things) do
    data.things[i] = { first = thing.first - 1, last = (thing.last or #recorded.steps) - 1, row = table_row(thing) }
    data.things[i].drawn, data.things[i].at = {}, (data.things[i].row or thing.name) and tostring(thing.at)
    has_arrows = has_arrows or thing.kind == "link"
  end
  for n, width in ipairs(WIDTHS) do
    local layout = svg.layout(recorded.stage, width, 0, has_arrows)
    data.frames[n] = recorded.steps[1] and svg.frame(layout, width, '<g class="things"></g>') or ""
    for i, thing in ipairs(recorded.things) do
      data.things[i].drawn[n] = layout.draw(thing):gsub('"', "'") -- shorter in JSON; text has neither
    end
  end
  for i, step in ipairs(recorded.steps) do
    data.steps[i] = {
      call = text.printable(step.call), says = text.printable(step.says, true), failed = step.failed or nil,
      source = step.source and source_number(step.source), line = step.line,
      focus = step.focus and tostring(step.focus),
    }
  end
  return data
end

---@param title string
---@param histories heapsim.History[]
---@param failure? string the error that ended the script
---@return string
function steps.page(title, histories, failure)
  local data, numbers = { heaps = {}, sources = {}, failure = failure and text.printable(failure, true) }, {}
  local function source_number(chunk)
    if not numbers[chunk] then
      numbers[chunk] = #data.sources
      table.insert(data.sources, read_source(chunk))
    end
    return numbers[chunk]
  end
  for i, recorded in ipairs(histories) do
    data.heaps[i] = describe(recorded, source_number)
  end
  return page("steps", title, data, KEYS)
end

---@param machine userdata
---@param options? {title?: string}
---@return string
function steps.html(machine, options)
  local recorded = userdata.state("html", machine).history or history.still(machine)
  options = errors.options("html", options, { title = "string" })
  if not recorded.steps[1] then
    errors.raise("html", "this is too much for a history: %s; svg() can draw it", recorded.cut)
  end
  return steps.page(options.title or recorded.stage.title, { recorded })
end

return steps
