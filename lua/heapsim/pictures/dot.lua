-- The reference graph in Graphviz's DOT language, with what is live told apart from garbage.
local client = require "heapsim.machines.client"
local core = require "heapsim.core"
local markup = require "heapsim.pictures.markup"
local scene = require "heapsim.pictures.scene"
local text = require "heapsim.support.text"
local traits = require "heapsim.pictures.traits"
local userdata = require "heapsim.support.userdata"

local dot = {}

local COLORS = markup.COLORS
local STYLES = {
  live = ('style=filled, fillcolor="%s"'):format(COLORS.padding),
  garbage = ('style="filled,dashed", fillcolor="%s", fontcolor="%s"'):format(COLORS.free, COLORS.faint),
}

--- During a cycle the fill is the block's colour, and garbage keeps its dashes.
---@param color string
---@param state string
---@return string
local function colored(color, state)
  return ('style="filled%s", fillcolor="%s", fontcolor="%s"'):format(state == "garbage" and ",dashed" or "",
    COLORS[color], color == "black" and COLORS.paper or COLORS.ink)
end

--- A label of several lines. Graphviz reads backslashes and entities in a quoted string.
---@param ... any
---@return string
local function label(...)
  local lines = {}
  for _, line in ipairs { ... } do
    lines[#lines + 1] = line ~= "" and text.printable(line):gsub('[\\"]', "\\%0"):gsub("&", "&amp;") or nil
  end
  return 'label="' .. table.concat(lines, "\\n") .. '"'
end

--- Walks from the roots and notes them, and the references that the trace hook adds.
---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return table<integer, true> live
---@return string[] lines for the roots and the traced references
local function explore(machine, roots, hooks)
  local call, lines, live, count = client.rooted("dot", machine, roots, hooks), {}, {}, 0
  local callback, trace = call.roots, call.trace
  local function node_at(address)
    if machine.blocks then
      return scene.block_at(machine, address).address
    end
    return math.tointeger(address) >= core.LIST_ROOTS and core.head(machine, address - core.LIST_ROOTS) or address
  end
  function call.roots(mark)
    return callback(function(address, key)
      mark(address, key)
      count = count + 1
      lines[#lines + 1] = ("root%d [shape=plaintext, %s]"):format(count, label(scene.root_name(key or count)))
      lines[#lines + 1] = node_at(address) ~= -1 and ("root%d -> n%d"):format(count, node_at(address)) or nil
    end)
  end
  call.trace = trace and function(from, mark)
    return trace(from, function(address)
      mark(address)
      lines[#lines + 1] = ("n%d -> n%d [style=dotted]"):format(from, node_at(address))
    end)
  end
  for _, address in ipairs(core.reachable(machine, call)) do
    live[address] = true
  end
  return live, lines
end

--- Adds a root for each block of a counting heap that is held: its count is more than its references.
---@param lines string[]
---@param h heapsim.Heap
---@param things heapsim.Thing[]
local function add_holds(lines, h, things)
  local arrows, in_field = {}, {}
  for _, thing in ipairs(things) do
    local to = not thing.weak and thing.target and thing.target.address
    if to then
      arrows[to], in_field[to] = (arrows[to] or 0) + 1, in_field[to] or thing.field
    end
  end
  for _, thing in ipairs(things) do
    local at, spare = thing.at, thing.kind == "block" and (thing.block.count or 0) > (arrows[thing.at] or 0)
    -- A field's arrow may stand for a link too.
    if spare and (not in_field[at] or scene.is_held(h, thing.block)) then
      lines[#lines + 1] = ('held%d [shape=plaintext, label="held"]'):format(at)
      lines[#lines + 1] = ("held%d -> n%d"):format(at, at)
    end
  end
end

---@param thing heapsim.Thing
---@param uses table<string, boolean>
---@param state string
---@return string
local function block_node(thing, uses, state)
  local block, said = thing.block, {}
  for i, forms in ipairs(traits.of(thing, uses)) do
    said[i] = forms[1]
  end
  return ("n%d [%s, %s]"):format(thing.at,
    label(("%s at %d"):format(block.name or "#" .. block.tag, block.address), text.count(block.size, "byte"),
      table.concat(said, ", "), thing.contents, state == "garbage" and state or ""),
    thing.color and colored(thing.color, state) or STYLES[state])
end

---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return string
function dot.dot(machine, roots, hooks)
  userdata.state("dot", machine)
  local live, lines = explore(machine, roots, hooks)
  local things, uses = scene.things(machine), scene.stage(machine).uses
  add_holds(lines, machine, things)
  for _, thing in ipairs(things) do
    local block, state = thing.block, live[thing.at] and "live" or "garbage"
    local note = state == "garbage" and state or ""
    if thing.kind == "block" and not block.free then
      lines[#lines + 1] = block_node(thing, uses, state)
    elseif thing.kind == "cell" and thing.use ~= "free" then
      lines[#lines + 1] = ("n%d [%s, %s]"):format(thing.at,
        label(("[%d]"):format(thing.at), "key " .. thing.cell.key, note), STYLES[state])
    elseif thing.kind == "link" or thing.kind == "next" and thing.use ~= "free" then
      local looks = { thing.field and label(thing.field) }
      looks[#looks + 1] = (state == "garbage" or thing.weak) and "style=dashed" or nil
      lines[#lines + 1] = ("n%d -> n%d%s"):format(thing.at, thing.to or thing.target.address,
        looks[1] and (" [%s]"):format(table.concat(looks, ", ")) or "")
    end
  end
  table.insert(lines, 1, 'rankdir=LR; node [shape=box, fontname="Helvetica"]')
  return "digraph heap {\n  " .. table.concat(lines, ";\n  ") .. ";\n}\n"
end

return dot
