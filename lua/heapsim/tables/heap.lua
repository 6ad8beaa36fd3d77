-- A heap's table: a row of column names, then a row for each block.
local columns = require "heapsim.tables.columns"
local core = require "heapsim.core"
local names = require "heapsim.tables.names"
local read_rows = require "heapsim.tables.rows"
local text = require "heapsim.support.text"
local words = require "heapsim.tables.words"

local heap = {}

local MOST_SHOWN, KEPT_AT_ENDS = 200, 20

---@param h heapsim.Heap
---@return string
function heap.show(h)
  local shown, blocks = columns.in_use(columns.ALL, core.used_columns(h)), h:blocks(0, MOST_SHOWN + 1)
  local rows = { shown }
  local function add(list, first, last)
    for i = first, last do
      local row = {}
      for n, column in ipairs(shown) do
        row[n] = columns.value(h, list[i], column)
      end
      rows[#rows + 1] = row
    end
  end
  if #blocks <= MOST_SHOWN then
    add(blocks, 1, #blocks)
  else
    local stats, top = h:stats(), h:blocks(core.start_of_last(h, KEPT_AT_ENDS))
    add(blocks, 1, KEPT_AT_ENDS)
    rows[#rows + 1] = ("... %d blocks left out ..."):format(
      stats.allocated_blocks + stats.free_blocks + (stats.swept_blocks or 0) - 2 * KEPT_AT_ENDS)
    add(top, #top - KEPT_AT_ENDS + 1, #top)
  end
  return text.grid(rows)
end

--- Rewrites the expected names and links as the heap would print those that they mean.
---@param sheet heapsim.Sheet
---@param blocks heapsim.Block[]
local function respell(sheet, blocks)
  local known, by_address = {}, {}
  for _, block in ipairs(blocks) do
    if block.name then
      known[#known + 1] = names.written(block.name)
      by_address[tostring(block.address)] = known[#known]
    end
  end
  local match = names.matcher(known)
  for _, row in ipairs(known[1] and sheet.expected or {}) do
    row.name = row.name and (match(row.name) or row.name)
    row.links = row.links and row.links:gsub("%S+", function(word) return by_address[word] or match(word) end)
  end
end

---@param h heapsim.Heap
---@param expected string|table
---@return heapsim.Sheet[]
function heap.sheets(h, expected)
  local sheet = read_rows(expected)
  return { sheet.of_words and words.fill(h, sheet) or heap.fill(h, sheet) }
end

--- Gives a sheet its actual rows.
---@param h heapsim.Heap
---@param sheet heapsim.Sheet
---@return heapsim.Sheet
function heap.fill(h, sheet)
  local blocks = core.full_blocks(h)
  respell(sheet, blocks)
  sheet.actual = {}
  for i, block in ipairs(blocks) do
    sheet.actual[i] = {}
    for _, column in ipairs(sheet.columns) do
      sheet.actual[i][column] = columns.value(h, block, column)
    end
  end
  return sheet
end

return heap
