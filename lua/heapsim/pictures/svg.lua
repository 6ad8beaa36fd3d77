-- A heap or cell machine as an SVG picture.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local markup = require "heapsim.pictures.markup"
local scene = require "heapsim.pictures.scene"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local svg = {}

local MOST_BLOCKS, MOST_CELLS, TITLE_HEIGHT = 2000, 400, 26

--- Where things go in a picture of some width.
---@class heapsim.Layout
---@field height number
---@field backdrop string markup that stands behind the things
---@field draw fun(thing: heapsim.Thing): string
---@field length? integer the bytes of a heap that are shown
---@field slices? fun(shares: number[]): string

--- What a picture must leave room for.
---@alias heapsim.Features {link: boolean?, root: boolean?, copy: boolean?, listed: boolean?, swept: boolean?}

local LAYOUTS = {
  ["heap"] = require "heapsim.pictures.heap_layout",
  ["cell machine"] = require "heapsim.pictures.cells_layout",
}

---@param stage heapsim.Stage
---@param width integer
---@param top integer
---@param has heapsim.Features
---@param copying? boolean
---@return heapsim.Layout
function svg.layout(stage, width, top, has, copying)
  return LAYOUTS[stage.kind](stage, width, top, has, copying)
end

---@param layout heapsim.Layout
---@param width integer
---@param content string
---@return string
function svg.frame(layout, width, content)
  return markup.element("svg", {
    xmlns = "http://www.w3.org/2000/svg", width = width, height = layout.height, role = "img",
    viewBox = ("0 0 %d %d"):format(width, layout.height), fill = markup.COLORS.ink,
    font_family = "DejaVu Sans Mono, Menlo, Consolas, monospace", font_size = 12,
  }, markup.box(0, 0, width, layout.height, markup.COLORS.paper) .. layout.backdrop .. content)
end

---@param machine userdata
---@param options? {width?: integer, title?: string}
---@return string
function svg.svg(machine, options)
  userdata.state("svg", machine)
  options = errors.options("svg", options, { width = "number", title = "string" })
  local width = errors.whole("svg", "width", options.width or 960, 240, 16000)
  local stage, count = scene.stage(machine), scene.count(machine)
  local title, crowded = options.title or stage.title, stage.kind == "heap" and count > MOST_BLOCKS
  if crowded then
    title = ("%s: %s, shown as the allocated share of each slice"):format(title, text.count(count, "block"))
  elseif stage.lists and count > MOST_CELLS then
    title, stage.used = ("%s: the first %d cells"):format(title, MOST_CELLS), MOST_CELLS
  end

  local things = crowded and {} or scene.things(machine, MOST_CELLS)
  local swept = not (crowded or stage.lists) and (machine:stats().swept_blocks or 0) > 0
  local layout = svg.layout(stage, width, TITLE_HEIGHT, { link = #things > count, swept = swept })
  local parts = { markup.element("title", {}, markup.escape(title)), markup.label(12, 18, title) }
  for _, thing in ipairs(things) do
    parts[#parts + 1] = layout.draw(thing)
  end
  if crowded then
    parts[#parts + 1] = layout.slices(core.occupancy(machine, layout.length, math.min(layout.length, width // 2)))
  end
  return svg.frame(layout, width, table.concat(parts, "\n")) .. "\n"
end

return svg
