-- A heap or cell machine as a bar of characters. Colour only repeats what the characters say.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local results = require "heapsim.support.results"
local scene = require "heapsim.pictures.scene"
local terminal = require "heapsim.support.terminal"
local text = require "heapsim.support.text"
local traits = require "heapsim.pictures.traits"
local userdata = require "heapsim.support.userdata"

local map = {}

local SIGNS = {
  { "[", "block starts" }, { "#", "allocated" }, { "*", "marked" }, { "x", "garbage" }, { "+", "mixed" },
  { ".", "free" },
}
local STYLES = { ["["] = "1;34", ["#"] = "34", ["*"] = "33", x = "35", ["+"] = "36", ["."] = "2" }
local FOR_USE = { listed = "#", free = "." }

---@param h heapsim.Heap
---@param stage heapsim.Stage
---@param width integer
---@return string[] signs
local function heap_signs(h, stage, width)
  local slices, signs = math.min(width, stage.size), {}
  local repeats = math.min(width // slices, 4)
  for _, share in ipairs(core.occupancy(h, stage.size, slices)) do
    for _ = 1, repeats do
      signs[#signs + 1] = share == 1 and "#" or share == 0 and "." or "+"
    end
  end
  local function column(address)
    return (address - stage.base) * #signs // stage.size + 1
  end
  -- A block that is two columns wide is rounded to whole ones, but for one that a sliver is in.
  local sliver
  for _, block in ipairs(scene.count(h) <= width and h:blocks() or {}) do
    local first, after = column(block.start), column(block.start + block.extent)
    if after - first < 2 then
      sliver = first
    else
      local from = first == sliver and first + 1 or first
      for at = from, after - 1 do
        signs[at] = block.free and "." or at == from and "[" or block.marked and "*" or "#"
      end
    end
  end
  return signs
end

--- Lines that say under each block, as far as there is room, its name, traits and fields.
---@param h heapsim.Heap
---@param stage heapsim.Stage
---@param columns integer
---@return string[]
local function captions(h, stage, columns)
  local uses, rows, lines = stage.uses, {}, {}
  local has_more = uses.name or uses.links or traits.count(uses) > 0
  for _, thing in ipairs(has_more and scene.count(h) <= columns and scene.things(h) or {}) do
    local block = thing.block
    if thing.kind == "block" and not block.free then
      local first = (block.start - stage.base) * columns // stage.size + 1
      local room = (block.start + block.extent - stage.base) * columns // stage.size - first
      local said = traits.of(thing, uses)
      table.insert(said, 1, { block.name and text.clip(block.name, math.max(2, room)) })
      said[#said + 1] = { thing.fields and text.clip("->" .. thing.fields:gsub(" ", ","), math.max(3, room)) }
      for i, forms in ipairs(said) do
        local row, words = rows[i] or "", traits.fit(forms, room)
        rows[i] = words == "" and row or row .. (" "):rep(first - text.width(row)) .. words
      end
    end
  end
  for _, row in ipairs(rows) do
    lines[#lines + 1] = row ~= "" and row or nil
  end
  return lines
end

--- A line for each block, cell or list that refers to others.
---@param machine userdata
---@return string[]
local function link_lines(machine)
  local sources, targets = {}, {}
  for _, thing in ipairs(scene.things(machine)) do
    local to = thing.kind == "link" and traits.name(thing.target) or thing.to ~= -1 and thing.to
    if to then
      local from = thing.block and traits.name(thing.block) or thing.name or thing.at
      if not targets[thing.at] then
        sources[#sources + 1], targets[thing.at] = thing.at, { from = from }
      end
      table.insert(targets[thing.at],
        to .. (thing.field and (" (field %d)"):format(thing.field) or "") .. (thing.weak and " (weak)" or ""))
    end
  end
  return sources[1] and results.abridged(#sources, function(i)
    local row = targets[sources[i]]
    return row.from .. " -> " .. table.concat(results.abridged(#row, function(n) return row[n] end), ", ")
  end) or { "no links" }
end

---@param machine heapsim.Cells
---@param stage heapsim.Stage
---@param width integer
---@return string[] signs
local function cell_signs(machine, stage, width)
  local cells, signs, columns = machine:cells(), {}, math.min(width, stage.size)
  local uses = scene.uses(machine, cells)
  for at, cell in ipairs(cells) do
    local column, sign = (at - 1) * columns // stage.size + 1, cell.mark == 1 and "*" or FOR_USE[uses[at]] or "x"
    signs[column] = (signs[column] or sign) == sign and sign or "+"
  end
  return signs
end

---@param bar string
---@param width integer
---@param paint fun(signs: string): string
---@return string[] lines
local function legend(bar, width, paint)
  local lines, length = {}, width
  for _, sign in ipairs(SIGNS) do
    local entry = " " .. sign[2]
    if bar:find(sign[1], 1, true) then
      local wraps = length + #entry + 3 > width
      local line = wraps and "" or table.remove(lines) .. "  "
      lines[#lines + 1], length = line .. paint(sign[1]) .. entry, (wraps and -2 or length) + #entry + 3
    end
  end
  return lines
end

---@param signs string
---@return string
local function colored(signs)
  local current
  return signs:gsub(".", function(sign)
    local changed = sign ~= current
    current = sign
    return changed and ("\27[0;%sm%s"):format(STYLES[sign], sign)
  end) .. "\27[0m"
end

---@param machine userdata
---@param options? {width?: integer, color?: boolean, links?: boolean}
---@return string
function map.map(machine, options)
  local _, kind = userdata.state("map", machine)
  options = errors.options("map", options, { width = "number", color = "boolean", links = "boolean" })
  local width = errors.whole("map", "width", options.width or math.max(20, terminal.width "stdout" or 80), 20, 10000)
  local paint = (options.color or options.color == nil and terminal.has_color()) and colored or tostring
  local stage = scene.stage(machine)
  local bar = table.concat((kind == "heap" and heap_signs or cell_signs)(machine, stage, width - 2))
  local first, last = tostring(stage.base), tostring(stage.base + stage.size - (kind == "heap" and 0 or 1))
  local gap = #bar + 2 - #first - #last
  local scale = first .. (#first + #last < width and (" "):rep(math.max(1, gap)) .. last or "")
  local lines = kind == "heap" and captions(machine, stage, #bar) or {}
  table.insert(lines, 1, "|" .. paint(bar) .. "|")
  return table.concat(lines, "\n") .. "\n" .. table.concat({ scale, table.unpack(legend(bar, width, paint)) }, "\n")
    .. (options.links and "\n" .. table.concat(link_lines(machine), "\n") or "")
end

return map
