-- The difference between the expected and the actual rows of a sheet, laid out to be seen at once.
local text = require "heapsim.support.text"

local diff = {}

local CONTEXT, MOST_DIFFERENCES, MOST_COLUMNS, LOOK_AHEAD = 2, 12, 20, 8

---@alias heapsim.Row table<string, string>
---@alias heapsim.Pairing {expected: heapsim.Row?, actual: heapsim.Row?, same: boolean}

--- In a list of words, a "*" stands for any one.
---@param expected string
---@param actual string
---@return boolean
local function agrees(expected, actual)
  if expected == actual or not expected:find("*", 1, true) then
    return expected == actual
  end
  local next_word = actual:gmatch "%S+"
  for word in expected:gmatch "%S+" do
    if (next_word() or "-") ~= word and word ~= "*" then
      return false
    end
  end
  return not next_word()
end

diff.agrees = agrees

---@param expected? heapsim.Row
---@param actual? heapsim.Row
---@return boolean
local function matches(expected, actual)
  for column, value in pairs(expected or {}) do
    if not actual or not agrees(value, actual[column]) then
      return false
    end
  end
  return expected ~= nil and actual ~= nil
end

--- How many rows to skip on each side until the two agree again, or until near their ends.
---@param expected heapsim.Row[]
---@param actual heapsim.Row[]
---@param i integer
---@param j integer
---@return integer
---@return integer
local function resynchronize(expected, actual, i, j)
  if #expected - i ~= #actual - j then
    for distance = 1, LOOK_AHEAD do
      for skip = 0, distance do
        if matches(expected[i + skip], actual[j + distance - skip]) then
          return skip, distance - skip
        end
      end
    end
  end
  return 1, 1
end

---@param expected heapsim.Row[]
---@param actual heapsim.Row[]
---@return heapsim.Pairing[]
local function pair_up(expected, actual)
  local pairings, i, j = {}, 1, 1
  while i <= #expected or j <= #actual do
    local same, lost, gained = matches(expected[i], actual[j]), 1, 1
    if not same then
      lost, gained = resynchronize(expected, actual, i, j)
    end
    for n = 0, math.max(lost, gained) - 1 do
      pairings[#pairings + 1] = {
        expected = n < lost and expected[i + n] or nil,
        actual = n < gained and actual[j + n] or nil,
        same = same,
      }
    end
    i, j = math.min(i + lost, #expected + 1), math.min(j + gained, #actual + 1)
  end
  return pairings
end

--- The actual rows, less those that the expectation's gap stands for.
---@param sheet heapsim.Sheet
---@return heapsim.Row[]
local function around_gap(sheet)
  local actual, surplus = sheet.actual, #sheet.actual - #sheet.expected
  if not sheet.gap or surplus <= 0 then
    return actual
  end
  local kept = table.move(actual, 1, sheet.gap, 1, {})
  return table.move(actual, sheet.gap + surplus + 1, #actual, sheet.gap + 1, kept)
end

---@param pairing heapsim.Pairing
---@param column string
---@return boolean
local function differs(pairing, column)
  local expected, actual = pairing.expected, pairing.actual
  return expected and actual and expected[column] and not agrees(expected[column], actual[column]) or false
end

--- Of very many columns: the first, which labels the rows, and those around the first difference.
---@param columns string[]
---@param pairing heapsim.Pairing
---@return string[]
local function window(columns, pairing)
  local at = 1
  while #columns > MOST_COLUMNS and at < #columns and not differs(pairing, columns[at]) do
    at = at + 1
  end
  local first = math.max(2, math.min(at - CONTEXT, #columns - MOST_COLUMNS + 2))
  return table.move(columns, first, math.min(#columns, first + MOST_COLUMNS - 2), 2, { columns[1] })
end

---@param rows (string[]|string)[]
---@param columns string[]
---@param pairing heapsim.Pairing
local function add_rows(rows, columns, pairing)
  local function add(sign, field)
    local row = { sign }
    for i, column in ipairs(columns) do
      row[i + 1] = field(column)
    end
    rows[#rows + 1] = row
  end
  local expected, actual = pairing.expected, pairing.actual
  if expected and not pairing.same then
    add("  - ", function(column) return expected[column] or "*" end)
  end
  if actual then
    add(pairing.same and "" or "  + ", function(column) return actual[column] end)
  end
  if expected and actual and not pairing.same then
    add("", function(column)
      return differs(pairing, column) and ("^"):rep(text.width(actual[column])) or ""
    end)
  end
end

---@param sheet heapsim.Sheet
---@return string? report
function diff.report(sheet)
  local pairings, wrong, shown = pair_up(sheet.expected, around_gap(sheet)), {}, {}
  for index, pairing in ipairs(pairings) do
    wrong[#wrong + 1] = not pairing.same and index or nil
  end
  if not wrong[1] then
    return nil
  end
  for n = 1, math.min(#wrong, MOST_DIFFERENCES) do
    for index = math.max(1, wrong[n] - CONTEXT), math.min(#pairings, wrong[n] + CONTEXT) do
      shown[index] = true
    end
  end

  local columns, last = window(sheet.columns, pairings[wrong[1]]), 0
  local rows = { { "", table.unpack(columns) } }
  for _, index in ipairs(text.sorted_keys(shown)) do
    rows[#rows + 1] = index > last + 1 and "      ..." or nil
    add_rows(rows, columns, pairings[index])
    last = index
  end
  if last < #pairings then
    rows[#rows + 1] = "      ..." .. (wrong[#wrong] > last and (" %d rows differ in all"):format(#wrong) or "")
  end
  return text.grid(rows)
end

return diff
