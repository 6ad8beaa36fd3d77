-- One space of a heap as a bar to scale. Links arch over it and roots point down into it, with the
-- addresses below; a bar that hangs has all of that the other way up.
local markup = require "heapsim.pictures.markup"
local text = require "heapsim.support.text"
local traits = require "heapsim.pictures.traits"

local COLORS, CHARACTER = markup.COLORS, markup.CHARACTER
local MARGIN, BREAK, LINE, SLOT, NARROWEST_SLOT, LANE = 12, 24, 17, 15, 7, 22
local ARCS, NO_ARCS, NARROWEST_TAG = 70, 8, 12

-- Where along a block the arrows meet it.
local ROOT_END, LINK_END, LINK_START, BESIDE_FIELDS = 0.14, 0.35, 0.65, 0.2

---@class heapsim.Bar
---@field stage heapsim.Stage
---@field width integer
---@field shown integer bytes
---@field left number
---@field span number
---@field y number its top
---@field height number
---@field arcs number the room for links
---@field outside number and for links and roots together
---@field hangs? boolean
local Bar = {}
Bar.__index = Bar

---@param address integer
---@return number
function Bar:x(address)
  return MARGIN + self.span * math.min(address - self.stage.base, self.shown) / self.shown
end

---@param block heapsim.Block
---@param share number
---@return number x
function Bar:along(block, share)
  return self:x(block.start + block.extent * share)
end

--- The y at some distance from the edge that the links leave.
---@param distance number
---@return number
function Bar:out(distance)
  return self.hangs and self.y + self.height + distance or self.y - distance
end

--- The baseline of the addresses.
---@return number
function Bar:scale()
  return self.hangs and self.y - 8 or self.y + self.height + LINE
end

--- Fields are slots side by side at the block's right end.
---@param block heapsim.Block
---@param field integer
---@return number left
---@return number width
function Bar:slot(block, field)
  local right = self:x(block.address + block.size)
  local width = math.min(SLOT + 3, (right - self:x(block.address)) * 0.62 / #block.links)
  return right - (#block.links - field + 1) * width, width
end

--- A numbered slot for each field; an empty one is struck through.
---@param block heapsim.Block
---@return string
function Bar:fields(block)
  local parts, y = {}, self.hangs and self:out(-SLOT) or self.y
  for field, target in ipairs(block.links or {}) do
    local x, width = self:slot(block, field)
    if width < NARROWEST_SLOT * #tostring(#block.links) then
      return ""
    end
    parts[field] = markup.box(x, y, width, SLOT, COLORS.paper, COLORS.ink)
      .. (target and markup.label(x + width / 2, y + 12, field, "middle")
        or markup.element("path",
          { d = text.format("M%.1f %dl%.1f -%d", x, y + SLOT, width, SLOT), stroke = COLORS.ink }))
  end
  return parts[1] and markup.element("g", { class = "fields" }, table.concat(parts)) or ""
end

---@param thing heapsim.Thing
---@param shown string[][] its traits
---@return string
local function tooltip(thing, shown)
  local block = thing.block
  local words = { ("%s block %sat %d: %s"):format(block.state or block.free and "free" or "allocated",
    block.name and block.name .. " " or "", block.address, text.count(block.size, "byte")) }
  if not block.free then
    words[2] = ("%d requested, tag %d"):format(block.requested, block.tag)
    words[3] = block.marked and not thing.color and "marked" or nil
    for _, forms in ipairs(shown) do
      words[#words + 1] = forms[1]
    end
    words[#words + 1] = thing.fields and "fields " .. thing.fields
    words[#words + 1] = thing.contents ~= "" and ('holds "%s"'):format(thing.contents) or nil
  end
  words[#words + 1] = thing.header and ("header 0x%X"):format(thing.header)
  return markup.element("title", {}, markup.escape(table.concat(words, ", ")))
end

--- A header as the textbook draws it: the extent, and whether it is allocated.
---@param block heapsim.Block
---@return string
local function as_drawn(block)
  return ("%d/%d"):format(block.extent, block.free and 0 or 1)
end

--- The header and any footer of a block that is laid out in words, each with its value if there is room.
---@param thing heapsim.Thing
---@return string
function Bar:tags(thing)
  local block, word, parts = thing.block, thing.block.address - thing.block.start, {}
  for i, start in ipairs { block.start, thing.has_footer and block.start + block.extent - word or nil } do
    local left, right, y = self:x(start), self:x(start + word), self.y + self.height // 2
    local x, words = (left + right) / 2, as_drawn(block)
    local lies = right - left >= #words * CHARACTER + 2
    parts[i] = right > left and markup.box(left, self.y, right - left, self.height, COLORS.own) or ""
    if right - left >= NARROWEST_TAG then
      parts[i] = parts[i] .. markup.element("text", {
        x = x, y = y + 4, text_anchor = "middle", fill = COLORS.paper,
        transform = not lies and text.format("rotate(-90 %.1f %d)", x, y) or nil,
      }, words)
    end
  end
  return table.concat(parts)
end

--- The lines of a block's label, each in the longest form that fits.
---@param thing heapsim.Thing
---@param shown string[][] its traits
---@param room integer characters
---@return string[]
local function captions(thing, shown, room)
  local block = thing.block
  local name = block.state or block.free and "free" or block.name and text.clip(block.name, math.max(2, room))
    or "#" .. block.tag
  local ticked = block.marked and not thing.color
  local lines = { ticked and { "✓ " .. name, block.name and "✓" .. name or "✓", block.name and name } or { name },
    { block.size .. " B", tostring(block.size) }, table.unpack(shown) }
  if thing.header then
    local value = ("0x%X"):format(thing.header)
    table.insert(lines, 3, { ("%s = %s"):format(as_drawn(block), value), value, as_drawn(block) })
  end
  lines[#lines + 1] = { room >= 3 and text.clip(thing.contents, room) or "" }
  for i, forms in ipairs(lines) do
    lines[i] = traits.fit(forms, room)
  end
  return lines
end

--- A word that a user's allocator has written, as a mark along the bar's foot.
---@param thing heapsim.Thing
---@return string
function Bar:write(thing)
  local left = self:x(thing.at)
  return markup.element("g", { class = "write" }, markup.box(left, self.y + self.height - 12,
    math.max(2, self:x(thing.at + thing.length) - left), 12, COLORS[thing.stopped and "garbage" or "own"], COLORS.ink))
end

---@param thing heapsim.Thing
---@return string
function Bar:block(thing)
  local block, y, height = thing.block, self.y, self.height
  local payload_end, block_end = block.address + block.size, block.start + block.extent
  local left, right = self:x(block.address), self:x(payload_end)
  local function strip(from, to, color, stroke)
    return self:x(to) > self:x(from) and markup.box(self:x(from), y, self:x(to) - self:x(from), height, color, stroke)
      or ""
  end
  local shown = thing.progress and { thing.progress } or traits.of(thing, self.stage.uses)
  local tint = thing.lost and "garbage" or thing.color or thing.tint
  local outline = tint == "black" and COLORS.grey or COLORS.ink
  local aged = self.stage.uses.age and block.age == "old" and "old"
  local parts = {
    tooltip(thing, shown),
    block.size < block.extent and strip(block.start, block_end, COLORS.own) or "",
    strip(block.address, payload_end, COLORS[block.state == "swept" and "garbage" or block.free and "free" or tint
      or "padding"]),
    strip(block.address, block.address + block.requested,
      COLORS[tint or block.marked and "marked" or aged or "payload"]),
    self:fields(block) .. (thing.header and self:tags(thing) or ""),
    strip(block.start, block_end, "none", self:x(block_end) - self:x(block.start) >= 3 and outline or nil),
  }
  local top = y + 2 + (self.stage.uses.links and not self.hangs and SLOT - 2 or 0)
  for i, line in ipairs(captions(thing, shown, math.floor((right - left - 2) / CHARACTER))) do
    parts[#parts + 1] = line ~= "" and
      markup.label((left + right) / 2, top + LINE * i, line, "middle", tint == "black" and COLORS.paper or nil) or nil
  end
  local last = self:x(block_end) >= MARGIN + self.span and #tostring(self.stage.base + self.stage.size) + 2 or 0
  if (#tostring(block.address) + last) * CHARACTER + 3 <= self:x(block_end) - left then
    parts[#parts + 1] = markup.box(left - 0.5, self.hangs and y - 5 or y + height, 1, 5, COLORS.ink)
      .. markup.label(left + (self.hangs and 3 or -1), self:scale(), block.address)
  end
  return markup.element("g", { class = self.hangs and "copy" or "block", data_address = block.address },
    table.concat(parts))
end

---@param thing heapsim.Thing
---@return string
function Bar:link(thing)
  local block, title = thing.block, ""
  local function has_fields(each) return each.links and each.links[1] ~= nil end
  local from = self:along(block, has_fields(block) and BESIDE_FIELDS or LINK_START)
  local to = self:along(thing.target, self.stage.uses.links and LINK_END - 0.05 or LINK_END)
  if thing.field then
    local left, width = self:slot(block, thing.field)
    from, title = left + width / 2, markup.element("title", {}, "field " .. thing.field)
  end
  local edge, bend = self:out(0), self:out(22 + (ARCS - 4) * math.min(1, math.abs(to - from) / self.span * 1.5))
  return markup.element("g", { class = "link" },
    markup.arrow({ from, edge, bend }, { to, edge, bend }, COLORS.ink, thing.weak) .. title)
end

--- The roots of a block: their names in a box, and a straight arrow. Every other box stands further
--- out, so each has the room up to its second neighbours.
---@param thing heapsim.Thing
---@return string
function Bar:root(thing)
  local x = self:along(thing.block, ROOT_END)
  local least = thing.before and (x + self:along(thing.before, ROOT_END)) / 2 + 1 or 2
  local most = thing.after and (x + self:along(thing.after, ROOT_END)) / 2 - 1 or self.width - 2
  local room = math.min(32, math.floor((most - least - 6) / CHARACTER))
  local far = self.arcs + 4 + (thing.outer and LANE or 0)
  local parts = markup.element("title", {}, markup.escape(thing.name))
    .. markup.arrow({ x, self:out(far), self:out(far) }, { x, self:out(0), self:out(8) }, COLORS.root)
  if room >= 2 then
    local label = text.clip(thing.name, room)
    local width = text.width(label) * CHARACTER + 6
    local left = math.max(least, math.min(x - (thing.outer and width / 2 or 8), most - width))
    local y = math.min(self:out(far), self:out(far + 18))
    parts = parts .. markup.box(left, y, width, 18, COLORS.paper, COLORS.root)
      .. markup.label(left + width / 2, y + 13, label, "middle", COLORS.root)
  end
  return markup.element("g", { class = "root" }, parts)
end

--- The empty bar, with the address of its end.
---@param fill string
---@param between? string markup
---@return string
function Bar:backdrop(fill, between)
  local right, stage = self.width - MARGIN, self.stage
  return markup.box(MARGIN, self.y, self.span, self.height, fill, self.hangs and COLORS.ink or nil) .. (between or "")
    .. (self.shown < stage.size and markup.label(right, self.y + self.height // 2 + 4, "…", "end") or "")
    .. markup.label(right, self:scale(), stage.base + stage.size, "end", COLORS.faint)
end

---@param stage heapsim.Stage
---@param width integer
---@param top integer
---@param has heapsim.Features
---@param hangs? boolean
---@return heapsim.Bar
return function(stage, width, top, has, hangs)
  -- A heap that is mostly untouched is broken off, or its blocks would be slivers. Blocks that say more
  -- need the room sooner.
  local uses = stage.uses
  local says_more = uses.name or uses.links or traits.count(uses) > 0 or has.copy or stage.in_words
  local wanted = stage.used + stage.used // (says_more and 8 or 4) + 1
  local broken = stage.used > 0 and stage.used < (says_more and stage.size * 3 // 4 or stage.size // 4)
  local bar = { stage = stage, width = width, left = MARGIN, hangs = hangs, shown = broken and wanted or stage.size }
  bar.span = width - 2 * MARGIN - (bar.shown < stage.size and BREAK or 0)
  bar.height = 64 + LINE * (traits.count(uses) + (stage.in_words and 1 or 0)) + (uses.links and SLOT - 2 or 0)
  bar.arcs = has.link and ARCS or has.root and 2 * NO_ARCS or NO_ARCS
  bar.outside = bar.arcs + (has.root and 2 * LANE + 4 or 0)
  bar.y = top + (hangs and 0 or bar.outside)
  return setmetatable(bar, Bar)
end
