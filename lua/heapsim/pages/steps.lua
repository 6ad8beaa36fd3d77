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
local COPY_COLUMNS = { "name", "address", "size", "from", "state" }
local KEYS = {
  "failure", "sources", "heaps", "name", "lines", "title", "cut", "columns", "copy_columns", "frames", "steps", "call",
  "says", "source", "line", "focus", "failed", "copying", "greys", "remembered", "things", "first", "last", "at", "key",
  "copied", "row", "drawn", "writes", "opens_at", "free_list",
}

-- A feature's columns come early, where a phone shows them.
local HEAP_COLUMNS = {
  "name", "count", "color", "age", "links", "address", "size", "state", "start", "extent", "requested", "tag", "data",
  "marked", "contents",
}

---@param thing heapsim.Thing
---@param shown string[] columns
---@return string[]?
local function table_row(thing, shown)
  local cell = thing.cell
  if cell then
    return { tostring(thing.at), tostring(cell.key or "-"), tostring(cell.next), tostring(cell.mark), thing.use }
  elseif thing.kind == "block" then
    local row, own = {}, {
      contents = text.printable(thing.contents), links = thing.links or "-", color = thing.color or "-",
      from = tostring(thing.origin), state = thing.progress and thing.progress[1],
    }
    for i, column in ipairs(shown) do
      row[i] = own[column] or columns.value(nil, thing.block, column)
    end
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

---@param step heapsim.Step
---@param has_ages boolean
---@param source_number fun(chunk: string): integer
---@return table
local function describe_step(step, has_ages, source_number)
  local focus = step.focus and {}
  for i, key in ipairs(step.focus or {}) do
    focus[i] = tostring(key)
  end
  return {
    call = text.printable(step.call), failed = step.failed or nil, focus = focus,
    says = text.printable(step.says .. (has_ages and step.of_ages and " " .. step.of_ages or ""), true),
    source = step.source and source_number(step.source), line = step.line,
    writes = step.writes, copying = step.copying or nil, greys = step.greys, free_list = step.free_list,
    remembered = has_ages and step.remembered or nil,
  }
end

---@param recorded heapsim.History
---@param source_number fun(chunk: string): integer
---@return table
local function describe(recorded, source_number)
  local stage, has = recorded.stage, {}
  local data = { title = stage.title, cut = recorded.cut, frames = {}, steps = {}, things = {} }
  for i, step in ipairs(recorded.steps) do
    data.steps[i] = describe_step(step, stage.uses and stage.uses.age, source_number)
    has.copy = has.copy or step.copying
  end
  data.columns = stage.lists and CELL_COLUMNS or columns.in_use(HEAP_COLUMNS, stage.uses)
  data.copy_columns = has.copy and columns.in_use(COPY_COLUMNS, stage.uses) or nil
  for i, thing in ipairs(recorded.things) do
    local row = table_row(thing, thing.copied and data.copy_columns or data.columns)
    data.things[i] = {
      first = thing.first - 1, last = (thing.last or #recorded.steps) - 1, row = row, drawn = {},
      at = row and tostring(thing.at), key = thing.key and tostring(thing.key), copied = thing.copied,
    }
    has[thing.kind] = true
    has.swept = has.swept or thing.block and thing.block.state == "swept"
  end
  for n, width in ipairs(WIDTHS) do
    local layout = svg.layout(stage, width, 0, has)
    data.frames[n] = {}
    for i, each in ipairs { layout, has.copy and svg.layout(stage, width, 0, has, true) or nil } do
      data.frames[n][i] = recorded.steps[1] and svg.frame(each, width, '<g class="things"></g>') or ""
    end
    for i, thing in ipairs(recorded.things) do
      data.things[i].drawn[n] = layout.draw(thing):gsub('"', "'") -- shorter in JSON; text has neither
    end
  end
  return data
end

---@param title string
---@param histories heapsim.History[]
---@param failure? string the error that ended the script
---@param opens_at? heapsim.History the one whose last step is shown first
---@return string
function steps.page(title, histories, failure, opens_at)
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
    data.opens_at = recorded == opens_at and i - 1 or data.opens_at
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
