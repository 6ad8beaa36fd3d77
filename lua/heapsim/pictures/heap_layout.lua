-- A heap as a bar to scale, with its links as arcs above and its addresses below.
local markup = require "heapsim.pictures.markup"
local text = require "heapsim.support.text"

local COLORS, CHARACTER = markup.COLORS, markup.CHARACTER
local MARGIN, HEIGHT, ARCS, BREAK = 12, 64, 70, 24

local LEGEND = {
  { "payload", "payload" }, { "padding", "padding" }, { "own", "header, footer" }, { "free", "free" },
  { "marked", "✓ marked" },
}

---@param block heapsim.Block
---@param contents string
---@return string
local function tooltip(block, contents)
  local words = ("%s block at %d: %s"):format(block.free and "free" or "allocated", block.address,
    text.count(block.size, "byte"))
  if not block.free then
    words = ("%s, %d requested, tag %d%s%s"):format(words, block.requested, block.tag,
      block.marked and ", marked" or "", contents ~= "" and (', holds "%s"'):format(contents) or "")
  end
  return markup.element("title", {}, markup.escape(words))
end

--- The lines of a block's label, each in the longest form that fits.
---@param block heapsim.Block
---@param contents string
---@param room integer characters
---@return string[]
local function captions(block, contents, room)
  local name = block.free and "free" or "#" .. block.tag
  local lines = {
    { block.marked and "✓ " .. name or name, block.marked and "✓" or name },
    { block.size .. " B", tostring(block.size) },
    { room >= 3 and text.clip(contents, room) or "" },
  }
  for i, forms in ipairs(lines) do
    lines[i] = text.width(forms[1]) <= room and forms[1] or forms[2] and text.width(forms[2]) <= room and forms[2] or ""
  end
  return lines
end

---@param stage heapsim.Stage
---@param width integer
---@param top integer
---@param has_arrows boolean
---@return heapsim.Layout
return function(stage, width, top, has_arrows)
  -- A heap that is mostly untouched is broken off, or its blocks would be slivers.
  local shown = stage.used > 0 and stage.used < stage.size // 4 and stage.used + stage.used // 4 + 1 or stage.size
  local span = width - 2 * MARGIN - (shown < stage.size and BREAK or 0)
  local y = top + (has_arrows and ARCS or 8)
  local draw, layout = {}, { length = shown }

  local function x_of(address)
    return MARGIN + span * math.min(address - stage.base, shown) / shown
  end
  local function strip(from, to, color, stroke)
    return x_of(to) > x_of(from) and markup.box(x_of(from), y, x_of(to) - x_of(from), HEIGHT, color, stroke) or ""
  end

  function draw.block(thing)
    local block = thing.block
    local payload_end, block_end = block.address + block.size, block.start + block.extent
    local left, right = x_of(block.address), x_of(payload_end)
    local parts = {
      tooltip(block, thing.contents),
      block.size < block.extent and strip(block.start, block_end, COLORS.own) or "",
      strip(block.address, payload_end, block.free and COLORS.free or COLORS.padding),
      strip(block.address, block.address + block.requested, block.marked and COLORS.marked or COLORS.payload),
      strip(block.start, block_end, "none", x_of(block_end) - x_of(block.start) >= 3 and COLORS.ink or nil),
    }
    for i, line in ipairs(captions(block, thing.contents, math.floor((right - left - 2) / CHARACTER))) do
      parts[#parts + 1] = line ~= "" and markup.label((left + right) / 2, y + 2 + 17 * i, line, "middle") or nil
    end
    local last = x_of(block_end) >= MARGIN + span and #tostring(stage.base + stage.size) + 2 or 0
    if (#tostring(block.address) + last) * CHARACTER + 3 <= x_of(block_end) - left then
      parts[#parts + 1] = markup.box(left - 0.5, y + HEIGHT, 1, 5, COLORS.ink)
        .. markup.label(left - 1, y + HEIGHT + 17, block.address)
    end
    return markup.element("g", { class = "block", data_address = block.address }, table.concat(parts))
  end

  function draw.link(thing)
    local from = x_of(thing.block.start + thing.block.extent * 0.65)
    local to = x_of(thing.target.start + thing.target.extent * 0.35)
    local bend = y - 22 - (ARCS - 4) * math.min(1, math.abs(to - from) / span * 1.5)
    return markup.element("g", { class = "link" }, markup.arrow({ from, y, bend }, { to, y, bend }, COLORS.ink))
  end

  function layout.draw(thing)
    return draw[thing.kind](thing)
  end

  --- The bar as slices, each filled as high as it is allocated, for blocks too many to draw.
  function layout.slices(shares)
    local parts = {}
    for i, share in ipairs(shares) do
      local height = share > 0 and math.max(1, HEIGHT * share) or 0
      parts[i] = text.format("M%.2f %dv-%.1fh%.2fv%.1fz", MARGIN + span * (i - 1) / #shares, y + HEIGHT, height,
        span / #shares, height)
    end
    return markup.box(MARGIN, y, span, HEIGHT, COLORS.free, COLORS.ink)
      .. markup.element("path", { d = table.concat(parts), fill = COLORS.payload })
      .. markup.label(MARGIN, y + HEIGHT + 17, stage.base)
  end

  local legend, bottom = markup.legend(LEGEND, MARGIN, y + HEIGHT + 42, width)
  layout.height = bottom
  layout.backdrop = markup.box(MARGIN, y, span, HEIGHT, COLORS.own) .. legend
    .. (shown < stage.size and markup.label(width - MARGIN, y + HEIGHT / 2 + 4, "…", "end") or "")
    .. markup.label(width - MARGIN, y + HEIGHT + 17, stage.base + stage.size, "end", COLORS.faint)
  return layout
end
