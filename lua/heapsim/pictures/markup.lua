-- Writing SVG and HTML so that text stays text.
local text = require "heapsim.support.text"

local markup = {}

--- Colours from Okabe and Ito's palette for colour-blind readers, and tints of them. No meaning
--- rests on hue alone: the kinds also differ in lightness, and marks have a sign of their own.
markup.COLORS = {
  ink = "#1b1f23", faint = "#59636e", paper = "#ffffff", free = "#f2f2ef", own = "#5b6f82",
  payload = "#56b4e9", padding = "#c9e6f7", marked = "#f0c04a", garbage = "#cc79a7", accent = "#d55e00",
  white = "#ffffff", grey = "#b4b9bf", black = "#24292e", old = "#8fd3bc", root = "#0072b2", forward = "#007a59",
  listed = "#8a3f8f",
}

local ENTITIES = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;", ['"'] = "&quot;", ["'"] = "&#39;" }

---@param value any
---@return string
function markup.escape(value)
  if math.type(value) == "integer" or type(value) == "string" and not value:find "[^ #(-;A-z]" then
    return tostring(value)
  end
  return (text.printable(value):gsub("[<>&\"']", ENTITIES))
end

--- An element. Attribute values are escaped, and a "_" in a name stands for "-"; `content` is markup.
---@param name string
---@param attributes table<string, string|number>
---@param content? string
---@return string
function markup.element(name, attributes, content)
  local parts = {}
  for key in pairs(attributes) do
    parts[#parts + 1] = key
  end
  table.sort(parts)
  for i, key in ipairs(parts) do
    local value = attributes[key]
    value = math.type(value) == "float" and ("%.2f"):format(value):gsub(",", "."):gsub("%.?0+$", "")
      or markup.escape(value)
    parts[i] = (' %s="%s"'):format(key:gsub("_", "-"), value)
  end
  return ("<%s%s%s"):format(name, table.concat(parts), content and (">%s</%s>"):format(content, name) or "/>")
end

--- The width of a character of a picture's font, near enough.
markup.CHARACTER = 7.3

---@param x number
---@param y number
---@param words any
---@param anchor? "start"|"middle"|"end"
---@param fill? string
---@return string
function markup.label(x, y, words, anchor, fill)
  return markup.element("text", { x = x, y = y, text_anchor = anchor, fill = fill }, markup.escape(words))
end

---@param x number
---@param y number
---@param width number
---@param height number
---@param fill string
---@param stroke? string
---@return string
function markup.box(x, y, width, height, fill, stroke)
  return markup.element("rect", { x = x, y = y, width = width, height = height, fill = fill, stroke = stroke })
end

--- A curve that leaves one point and enters another vertically, by way of the given heights.
---@param from number[] x, y, and the y that it bends towards
---@param to number[]
---@param color string
---@param dashed? boolean
---@return string
function markup.arrow(from, to, color, dashed)
  local back = to[3] < to[2] and -7 or 7
  local curve = text.format("M%.1f %.1fC%.1f %.1f %.1f %.1f %.1f %.1f", from[1], from[2], from[1], from[3], to[1],
    to[3], to[1], to[2] + back)
  return markup.element("path", { d = curve, fill = "none", stroke = color, stroke_width = 1.4,
      stroke_dasharray = dashed and "4 3" or nil })
    .. markup.element("path", { d = text.format("M%.1f %.1fl-4 %dh8z", to[1], to[2], back), fill = color })
end

--- Coloured squares with their meanings, wrapped to the width.
---@param entries string[][] each a colour's name and its meaning
---@param x number
---@param y number
---@param width number
---@return string markup
---@return number bottom
function markup.legend(entries, x, y, width)
  local parts, at = {}, x
  for i, entry in ipairs(entries) do
    local needed = 32 + text.width(entry[2]) * markup.CHARACTER
    if at + needed > width + 16 then
      at, y = x, y + 18
    end
    parts[i] = markup.box(at, y - 10, 11, 11, markup.COLORS[entry[1]], markup.COLORS.faint)
      .. markup.label(at + 16, y, entry[2], nil, markup.COLORS.faint)
    at = at + needed
  end
  return table.concat(parts), y + 10
end

return markup
