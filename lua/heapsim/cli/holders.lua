-- Who holds the memory, what pins the fragments and what grows, for the terminal.
local core = require "heapsim.core"
local input = require "heapsim.support.input"
local label = require "heapsim.support.sites".label
local text = require "heapsim.support.text"

local holders = {}

local FEW, SOURCE_WIDTH, LONGEST_SOURCE = 5, 60, 1 << 22

--- The text at a site. Only regular files are read, since a log may name any path.
---@param sources table<string, string[]> the lines of each file so far
---@param site heapsim.Site
---@return string
local function source_of(sources, site)
  if not site.line then
    return ""
  elseif not sources[site.file] then
    local kind = not site.file:find "\0" and core.path_kind(site.file)
    local file <close> = (kind == "file" or kind == "program") and io.open(core.path_for_lua(site.file), "rb") or nil
    local small = file and (file:seek "end" or math.huge) <= LONGEST_SOURCE
    sources[site.file] = small and site.file ~= "-" and input.lines(site.file) or {}
  end
  return text.clip(text.printable((text.trim(sources[site.file][site.line] or ""):gsub("\t", " "))), SOURCE_WIDTH)
end

---@class heapsim.HolderTable
---@field title string
---@field header string[] the columns before the site's
---@field cells fun(item: table): string[]
---@field rest fun(items: table[]): string sums up the rows that are left out

---@param items table[]
---@param field string
---@return integer
local function sum(items, field)
  local total = 0
  for _, item in ipairs(items) do
    total = total + item[field]
  end
  return total
end

---@param form heapsim.HolderTable
---@param items heapsim.Site[]
---@param most number
---@param sources table<string, string[]>
---@return string
local function grid(form, items, most, sources)
  local shown = #items > most + 1 and most or #items
  local rows = { table.move({ "where", "" }, 1, 2, #form.header + 1, form.header) }
  for i = 1, shown do
    local item, row = items[i], form.cells(items[i])
    row[#row + 1] = text.printable(label(item))
    row[#row + 1] = source_of(sources, item)
    rows[i + 1] = row
  end
  rows[#rows + 1] = shown < #items and form.rest(table.move(items, shown + 1, #items, 1, {})) or nil
  return form.title .. "\n  " .. table.concat(text.align(rows), "\n  ")
end

---@param result heapsim.Replay|heapsim.Hosted
---@return heapsim.HolderTable
local function sites_form(result)
  local total = sum(result.sites, "bytes")
  return {
    title = ("who holds the %s that are live at the %s"):format(text.count(total, "byte"),
      result.shortage and "failure" or "peak"),
    header = { "bytes", "share", "blocks" },
    cells = function(site)
      return { text.grouped(site.bytes), text.format("%.0f%%", 100 * site.bytes / math.max(total, 1)),
        text.grouped(site.blocks) }
    end,
    rest = function(rest) return ("and %s at %d more sites"):format(text.count(sum(rest, "bytes"), "byte"), #rest) end,
  }
end

---@param pins heapsim.Pin[]
---@return heapsim.HolderTable
local function pins_form(pins)
  return {
    title = ("freeing %s of %s would have made room"):format(
      pins[2] and ("these %s neighbours"):format(text.grouped(#pins)) or "this block",
      text.count(sum(pins, "size"), "byte")),
    header = { "address", "bytes" },
    cells = function(pin) return { text.grouped(pin.address), text.grouped(pin.size) } end,
    rest = function(rest) return ("and %s in %d more blocks"):format(text.count(sum(rest, "size"), "byte"), #rest) end,
  }
end

---@return heapsim.HolderTable
local function growth_form()
  return {
    title = "what grows from call to call",
    header = { "bytes a call" },
    cells = function(site) return { (text.format("%.1f", site.bytes_per_call):gsub("%.0$", "")) } end,
    rest = function(rest) return ("and %d more sites"):format(#rest) end,
  }
end

--- The tables that a result has, each after a blank line. Sites are for a failure, or with `all`.
---@param result heapsim.Replay|heapsim.Hosted|heapsim.Sizing
---@param all? boolean whether every row is wanted
---@param program? heapsim.Program
---@return string
function holders.report(result, all, program)
  local parts, most = { "" }, all and math.huge or FEW
  local sources = program and { [program.name] = input.split(program.source) } or {}
  local sites = (all or result.shortage) and result.sites or {}
  if sites[2] or sites[1] and sites[1].what ~= "unknown" then
    parts[#parts + 1] = grid(sites_form(result), sites, most, sources)
  elseif all and sites[1] then
    parts[#parts + 1] = "the trace does not say who asked for its blocks"
  end
  if result.growth and result.growth[1] then
    parts[#parts + 1] = grid(growth_form(), result.growth, most, sources)
  end
  if result.pins and result.pins[1] then
    parts[#parts + 1] = grid(pins_form(result.pins), result.pins, most, sources)
  elseif result.pins then
    parts[#parts + 1] = "no freeing of neighbours would have made room"
  end
  return table.concat(parts, "\n\n")
end

return holders
