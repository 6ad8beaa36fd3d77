-- A heap as a bar. While it is copied, the to-space hangs below it.
local markup = require "heapsim.pictures.markup"
local new_bar = require "heapsim.pictures.bar"
local text = require "heapsim.support.text"

local COLORS = markup.COLORS
local BETWEEN_SPACES, FREE_LIST = 110, 44

---@param stage heapsim.Stage
---@param has heapsim.Features
---@param copying? boolean
---@return string[][]
local function legend_of(stage, has, copying)
  local entries = {
    { "payload", "payload" }, { "padding", "padding" }, { "own", "header, footer" }, { "free", "free" },
  }
  if stage.foreign then
    entries = { entries[1], { "free", "other: free, or the allocator's own" } }
    entries[3] = has.write and { "own", "written" } or nil
  end
  local function add(wanted, ...)
    table.move({ ... }, 1, wanted and select("#", ...) or 0, #entries + 1, entries)
  end
  add(not copying, { "marked", "✓ marked" })
  add(has.swept, { "garbage", "swept: held back" })
  add(stage.uses.age, { "old", "old" })
  add(stage.uses.color and not copying, { "white", "white: not reached" }, { "grey", "grey: to be scanned" },
    { "black", "black: scanned" })
  add(copying, { "grey", "copy that waits for its scan" }, { "forward", "dashed: forwarding address" })
  add(has.listed, { "listed", "arrow below: free list" })
  add(has.root, { "root", "boxed name: root" })
  add(stage.uses.links, { "paper", "1 2: fields, / is nil" })
  return entries
end

---@param stage heapsim.Stage
---@param width integer
---@param top integer
---@param has heapsim.Features
---@param copying? boolean whether there is room for the to-space; things are in the same places either way
---@return heapsim.Layout
return function(stage, width, top, has, copying)
  local bar = new_bar(stage, width, top, has)
  local floor = bar.y + bar.height
  local to_space = new_bar(stage, width, floor + BETWEEN_SPACES, has, true)
  local draw, layout = {}, { length = bar.shown }

  function draw.forward(thing)
    local middle = floor + BETWEEN_SPACES // 2
    return markup.element("g", { class = "forward" }, markup.arrow({ bar:along(thing.block, 0.7), floor, middle },
      { to_space:along(thing.target, 0.7), to_space.y, middle }, COLORS.forward, true))
  end

  --- Cheney's scan and free pointers, at two heights since they meet in the end.
  function draw.pointer(thing)
    local x, y = to_space:x(thing.at), to_space.y - (thing.name == "scan" and 42 or 24)
    local left = math.min(x, width - 38)
    return markup.element("g", { class = "pointer" }, markup.box(x - 1, y, 2, to_space.y - y, COLORS.ink)
      .. markup.box(left - 1, y - 15, 36, 16, COLORS.ink)
      .. markup.label(left + 17, y - 3, thing.name, "middle", COLORS.paper))
  end

  --- An arrow of the free list, below the bar. Its head and its end are words.
  function draw.listed(thing)
    local function along(block, share) -- of the part that is shown, since the last block may be broken off
      return block and bar:x(block.start) * (1 - share) + bar:x(block.start + block.extent) * share
    end
    local from, to = along(thing.block, 0.75), along(thing.target, 0.5)
    local x, y, drawn = from or to or bar.left, floor + (from and 22 or FREE_LIST), ""
    if from and to then
      y = floor + 34 + FREE_LIST * math.min(1, math.abs(to - from) / bar.span * 1.5)
      drawn = markup.arrow({ from, floor, y }, { to, floor, y }, COLORS.listed)
    elseif from or to then
      local near, far = { x, floor, floor + 8 }, { x, y, floor + 8 }
      drawn = markup.arrow(from and near or far, from and far or near, COLORS.listed)
        .. markup.label(math.max(18, math.min(x, width - 18)), y + 12, from and "end" or "head", "middle",
          COLORS.listed)
    end
    return markup.element("g", { class = "listed" }, markup.element("title", {}, ("free list: %s to %s"):format(
      from and thing.block.address or "head", to and thing.target.address or "end")) .. drawn)
  end

  function layout.draw(thing)
    local space = thing.copied and to_space or bar
    return draw[thing.kind] and draw[thing.kind](thing) or space[thing.kind](space, thing)
  end

  --- The bar as slices, each filled as high as it is allocated, for blocks too many to draw.
  function layout.slices(shares)
    local parts = {}
    for i, share in ipairs(shares) do
      local height = share > 0 and math.max(1, bar.height * share) or 0
      parts[i] = text.format("M%.2f %dv-%.1fh%.2fv%.1fz", bar.left + bar.span * (i - 1) / #shares, floor, height,
        bar.span / #shares, height)
    end
    return markup.box(bar.left, bar.y, bar.span, bar.height, COLORS.free, COLORS.ink)
      .. markup.element("path", { d = table.concat(parts), fill = COLORS.payload })
      .. markup.label(bar.left, bar:scale(), stage.base)
  end

  local legend
  legend, layout.height = markup.legend(legend_of(stage, has, copying), bar.left,
    copying and to_space:out(to_space.outside) + 18 or floor + 42 + (has.listed and FREE_LIST or 0), width)
  layout.backdrop = bar:backdrop(COLORS.own, legend)
  if copying then
    layout.backdrop = layout.backdrop .. to_space:backdrop(COLORS.free)
      .. markup.label(width - bar.left, floor + 34, "↑ from-space", "end", COLORS.faint)
      .. markup.label(width - bar.left, to_space.y - 62, "↓ to-space", "end", COLORS.faint)
  end
  return layout
end
