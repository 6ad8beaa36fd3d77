-- The reference graph in Graphviz's DOT language, with what is live told apart from garbage.
local client = require "heapsim.machines.client"
local core = require "heapsim.core"
local markup = require "heapsim.pictures.markup"
local scene = require "heapsim.pictures.scene"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local dot = {}

local COLORS = markup.COLORS
local STYLES = {
  live = ('style=filled, fillcolor="%s"'):format(COLORS.padding),
  garbage = ('style="filled,dashed", fillcolor="%s", fontcolor="%s"'):format(COLORS.free, COLORS.faint),
}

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
      return machine:blocks(address, 1)[1].address
    end
    return math.tointeger(address) >= core.LIST_ROOTS and core.head(machine, address - core.LIST_ROOTS) or address
  end
  function call.roots(mark)
    return callback(function(address, key)
      mark(address, key)
      count = count + 1
      local name = type(key) == "string" and key or "root " .. text.plain(key or count)
      lines[#lines + 1] = ("root%d [shape=plaintext, %s]"):format(count, label(name))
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

---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return string
function dot.dot(machine, roots, hooks)
  userdata.state("dot", machine)
  local live, lines = explore(machine, roots, hooks)
  for _, thing in ipairs(scene.things(machine)) do
    local block, state = thing.block, live[thing.at] and "live" or "garbage"
    local note = state == "garbage" and state or ""
    if thing.kind == "block" and not block.free then
      local title = ("#%d at %d"):format(block.tag, block.address)
      lines[#lines + 1] = ("n%d [%s, %s]"):format(thing.at,
        label(title, text.count(block.size, "byte"), thing.contents, note), STYLES[state])
    elseif thing.kind == "cell" and thing.use ~= "free" then
      lines[#lines + 1] = ("n%d [%s, %s]"):format(thing.at,
        label(("[%d]"):format(thing.at), "key " .. thing.cell.key, note), STYLES[state])
    elseif thing.kind == "link" or thing.kind == "next" and thing.use ~= "free" then
      lines[#lines + 1] = ("n%d -> n%d%s"):format(thing.at, thing.to or thing.target.address,
        state == "garbage" and " [style=dashed]" or "")
    end
  end
  table.insert(lines, 1, 'rankdir=LR; node [shape=box, fontname="Helvetica"]')
  return "digraph heap {\n  " .. table.concat(lines, ";\n  ") .. ";\n}\n"
end

return dot
