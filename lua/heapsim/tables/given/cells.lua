-- Building the cell machine that a table shows.
local cells = require "heapsim.tables.cells"
local core = require "heapsim.core"
local parse = require "heapsim.tables.parse"

---@param what string
---@param value? string
---@param least integer
---@param most integer
---@return integer?
local function number(what, value, least, most)
  if value == nil or value == "-" then
    return nil
  end
  local found = math.tointeger(tonumber(value))
  return found and found >= least and found <= most and found or parse.fail("%s cannot be %s", what, value)
end

--- The cells that the table leaves out are free, and follow the free list in order.
---@param all heapsim.Cell[]
---@param heads integer[]
---@param shown table<integer, true>
local function free_the_rest(all, heads, shown)
  local listed, last, at = {}, nil, heads[1]
  while all[at] and not listed[at] do
    listed[at], last, at = true, at, all[at].next
  end
  for cell = 1, at == -1 and #all or 0 do
    if not shown[cell] and not listed[cell] then
      if last then
        all[last].next = cell
      else
        heads[1] = cell
      end
      last = cell
    end
  end
end

---@param machine heapsim.Cells
---@param given string|table
---@param state heapsim.State
---@return heapsim.Cells
return function(machine, given, state)
  local read, all, heads, shown = cells.read(given, state, "given"), {}, {}, {}
  if not read.rows.next then
    parse.fail "the table needs a row next"
  end
  for cell = 1, state.size do
    all[cell] = { next = -1 }
  end
  for name, limits in pairs { key = { math.mininteger, math.maxinteger }, next = { -1, 1 << 30 }, mark = { 0, 1 } } do
    for cell, value in pairs(read.rows[name] or {}) do
      local fields = all[cell] or parse.fail("there is no cell %d (cells 1 to %d)", cell, state.size)
      local what = ("%scell %d: its %s"):format(read.places[name] or "", cell, name)
      fields[name] = number(what, value, table.unpack(limits)) or fields[name]
      shown[cell] = shown[cell] or name ~= "mark" and value ~= "-" or nil
    end
  end
  for cell, fields in ipairs(all) do
    if fields.key and (read.rows.next[cell] or "-") == "-" then
      parse.fail("cell %d: it needs a next, which is -1 at the end of a list", cell)
    end
  end
  for list = 0, #state.names do
    heads[list + 1] = number("the head of " .. state.names[list], read.heads[list], -1, 1 << 30) or -1
  end
  free_the_rest(all, heads, shown)
  local built, message = core.given_cells(machine, all, heads)
  return built or parse.fail("%s", message)
end
