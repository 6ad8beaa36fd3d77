-- The cell machine as rows of cells, with the heads above and the `next` arrows below.
local markup = require "heapsim.pictures.markup"
local text = require "heapsim.support.text"

local COLORS, CHARACTER = markup.COLORS, markup.CHARACTER
local MARGIN, HEADS, HEIGHT, ARCS, NARROWEST, WIDEST, HEAD_WIDTH = 12, 44, 64, 54, 33, 92, 112

local FILLS = { listed = COLORS.payload, free = COLORS.free, garbage = COLORS.garbage }
local LEGEND = { { "payload", "on a list" }, { "garbage", "× garbage" }, { "free", "free" }, { "marked", "✓ marked" } }

---@param stage heapsim.Stage
---@param width integer
---@param top integer
---@return heapsim.Layout
return function(stage, width, top)
  local room = width - 2 * MARGIN
  local per_row = math.min(stage.used, room // NARROWEST, 20)
  local side, pitch = math.min(WIDEST, room / per_row), HEADS + HEIGHT + ARCS
  local heads_per_line = room // HEAD_WIDTH
  local cells_top = top + 18 * ((stage.lists - 1) // heads_per_line + 1)
  local draw = {}

  local function corner(cell)
    return MARGIN + (cell - 1) % per_row * side, cells_top + HEADS + (cell - 1) // per_row * pitch
  end

  function draw.cell(thing)
    local cell, x, y = thing.cell, corner(thing.at)
    local sign = cell.mark == 1 and "✓" or thing.use == "garbage" and "×" or ""
    local fits = math.floor(side / CHARACTER)
    local words = ("cell %d (%s): key %s, next %d, mark %d"):format(thing.at, thing.use, cell.key or "-", cell.next,
      cell.mark)
    return markup.element("g", { class = "cell", data_address = thing.at }, table.concat {
      markup.element("title", {}, words),
      markup.box(x, y + 18, side, HEIGHT - 18, cell.mark == 1 and COLORS.marked or FILLS[thing.use], COLORS.ink),
      markup.box(x, y, side, 18, COLORS.own, COLORS.ink),
      markup.label(x + side / 2, y + 13, thing.at .. sign, "middle", COLORS.paper),
      markup.label(x + side / 2, y + 36, text.clip((fits > 9 and "key " or "") .. (cell.key or "-"), fits), "middle"),
      markup.label(x + side / 2, y + 55, text.clip((fits > 9 and "next " or "→") .. cell.next, fits), "middle"),
    })
  end

  function draw.next(thing)
    local from_x, from_y = corner(thing.at)
    local to_x, to_y = corner(thing.to)
    local depth = HEIGHT + 20 + (ARCS - 6) * math.min(1, math.abs(to_x - from_x) / room * 1.5)
    local from = { from_x + side * 0.7, from_y + HEIGHT, from_y + depth }
    local to = to_y > from_y and { to_x + side * 0.2, to_y, to_y - HEADS }
      or { to_x + side * 0.3, to_y + HEIGHT, to_y + depth }
    return markup.element("g", { class = "link" },
      markup.arrow(from, to, thing.use == "listed" and COLORS.ink or COLORS.faint, thing.use == "garbage"))
  end

  function draw.head(thing)
    local place = thing.number - 1
    local parts = markup.element("title", {}, markup.escape(thing.name .. " = " .. thing.to))
      .. markup.label(MARGIN + place % heads_per_line * HEAD_WIDTH, top + 14 + 18 * (place // heads_per_line),
        ("%s = %d"):format(text.clip(thing.name, 11 - #tostring(thing.to)), thing.to))
    if thing.to ~= -1 and thing.to <= stage.used then
      local x, y = corner(thing.to)
      x = x + side / 2
      parts = parts .. markup.label(x, y - 24, text.clip(thing.name, math.floor(side / CHARACTER)), "middle")
        .. markup.arrow({ x, y - 20, y - 15 }, { x, y, y - 15 }, COLORS.ink)
    end
    return markup.element("g", { class = "head" }, parts)
  end

  local legend, bottom = markup.legend(LEGEND, MARGIN, select(2, corner(stage.used)) + HEIGHT + ARCS + 18, width)
  return { height = bottom, backdrop = legend, draw = function(thing) return draw[thing.kind](thing) end }
end
