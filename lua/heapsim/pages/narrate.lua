-- A sentence for each step of a history, worked out from what changed in the scene.
local text = require "heapsim.support.text"

local narrate = {}

local MOST_LISTED = 6

--- The things that a step brought and took away. Blocks are in address order. One that only looks
--- different is in neither list, but in `greyed` if it has turned grey.
---@alias heapsim.Change {came: heapsim.Thing[], went: heapsim.Thing[], greyed: heapsim.Block[]}

--- "A", or "the block at 10".
---@param block heapsim.Block
---@return string
function narrate.who(block)
  return block.name and text.clip(block.name, 60) or "the block at " .. block.address
end

--- The same, to begin a sentence.
---@param block heapsim.Block
---@return string
function narrate.subject(block)
  return block.name and narrate.who(block) or "The block at " .. block.address
end

---@param list heapsim.Block[]
---@return string
function narrate.list(list)
  local names = {}
  for i = 1, math.min(#list, MOST_LISTED) do
    names[i] = narrate.who(list[i])
  end
  return table.concat(names, ", ") .. (#list > MOST_LISTED and (" and %d more"):format(#list - MOST_LISTED) or "")
end

local who, subject = narrate.who, narrate.subject

--- The blocks among some things that are free, or allocated, and overlap `around` if that is given.
---@param things heapsim.Thing[]
---@param free boolean
---@param around? heapsim.Block
---@return heapsim.Block[]
local function blocks(things, free, around)
  local found = {}
  for _, thing in ipairs(things) do
    local block = thing.kind == "block" and thing.block
    if block and block.free == free and
      (not around or block.start < around.start + around.extent and around.start < block.start + block.extent) then
      found[#found + 1] = block
    end
  end
  return found
end

--- "the free block at 10 (20 bytes)", or "the free blocks at 10 (20 bytes) and 50 (4 bytes)".
---@param list heapsim.Block[]
---@return string
local function free_blocks(list)
  if #list > MOST_LISTED then
    return text.count(#list, "free block")
  end
  local places = {}
  for i, block in ipairs(list) do
    places[i] = ("%d (%s)"):format(block.address, text.count(block.size, "byte"))
  end
  local last = table.remove(places)
  return places[1] and ("the free blocks at %s and %s"):format(table.concat(places, ", "), last)
    or "the free block at " .. last
end

--- How a block that was placed came out of the free space.
---@param history heapsim.History
---@param placed heapsim.Block
---@param change heapsim.Change
---@return string
local function placement(history, placed, change)
  local taken = blocks(change.went, true, placed)
  if not taken[1] or history.own then
    return ("The block is at %d."):format(placed.address)
  end
  local top = taken[#taken].start + taken[#taken].extent
  local rests = blocks(change.came, true, { start = placed.start, extent = top - placed.start })
  local spare = placed.size - placed.requested
  return ("Chose %s: %s. %s%s"):format(free_blocks(taken), history.picks,
    rests[1] and ("Split off %s."):format(free_blocks(rests)) or "Nothing was split off.",
    spare > 0 and (" The block has %s of padding."):format(text.count(spare, "byte")) or "")
end

--- The block that a step freed at an address.
---@param change heapsim.Change
---@param address integer
---@return heapsim.Block
function narrate.freed(change, address)
  return blocks(change.went, false, { start = address, extent = 1 })[1]
end

--- What became of a block that was freed.
---@param freed? heapsim.Block
---@param change heapsim.Change
---@return string
function narrate.merging(freed, change)
  local result = freed and blocks(change.came, true, freed)[1]
  local merged = result and blocks(change.went, true, result)
  if not result or result.state then
    return ""
  elseif not merged[1] then
    return " It merged with no neighbour."
  end
  return (" It merged with %s into %s."):format(free_blocks(merged), free_blocks { result })
end

---@param _ heapsim.History
---@param change heapsim.Change
---@return string
local function freeing(_, change)
  local freed = blocks(change.went, false)[1]
  return ("Freed block %s at %d (%s).%s%s"):format(freed.name and who(freed) or "#" .. freed.tag, freed.address,
    text.count(freed.size, "byte"), narrate.merging(freed, change),
    change.greyed[1] and (" Its references are gone, so Yuasa's barrier greys %s."):format(narrate.list(change.greyed))
      or "")
end

--- `arguments.block` is the block that the first argument stood for before the call.
---@type table<string, fun(history: heapsim.History, change: heapsim.Change, arguments: any[], result: any): string>
narrate.OPERATIONS = {
  free = freeing,
  free_tag = freeing,
  alloc = function(history, change, _, address)
    local block = history:block(address)
    return placement(history, block, change) .. (block.count and " The program holds it, so its count is 1." or "")
      .. (history.overlay.cycle and " A block that is made during a cycle is black." or "")
  end,
  realloc = function(history, change, arguments, address)
    local old, new = blocks(change.went, false)[1], history.machine:blocks(address, 1)[1]
    if address ~= arguments.block.address then
      return history.own and ("It moved to %d."):format(address)
        or ("It cannot be resized where it is, so it moved to %d. %s The old block was freed.%s"):format(address,
        placement(history, new, change), narrate.merging(old, change))
    elseif history.own then
      return "The block stays where it is."
    elseif not old or old.size == new.size then
      return "The block already has the right size, so nothing moved."
    end
    local taken, rests = blocks(change.went, true), blocks(change.came, true)
    return (new.size > old.size and ("Grew in place, into %s."):format(free_blocks(taken)) or "Shrank in place.")
      .. (rests[1] and (" That leaves %s."):format(free_blocks(rests)) or "")
  end,
  write = function(_, _, arguments)
    local place = tonumber(arguments[1]) and ("at %d"):format(arguments[1]) or "into " .. who(arguments.block)
    return ('Wrote %s %s: "%s".'):format(text.count(#tostring(arguments[2]), "byte"), place,
      text.clip(arguments[2], 60))
  end,
  name = function(history, _, _, address)
    local block = history:block(address)
    return ("The block at %d %s."):format(address, block.name and "is now called " .. who(block) or "has no name now")
  end,
  given = function(history, change)
    return ("The table was given.%s"):format(history.stage.lists and "" or (" It has %s allocated."):format(
      text.count(#blocks(change.came, false), "block")))
  end,
  restart = function() return "All blocks were forgotten, and the allocator was set up again." end,
  optimize = function(_, change, _, largest)
    local merged = blocks(change.went, true)
    return (merged[1] and ("Merged %s."):format(free_blocks(merged)) or "There was nothing to merge.")
      .. (" The largest request that fits is %s."):format(text.count(largest, "byte"))
  end,
  insert = function(_, _, arguments, cell)
    return ("Took cell %d, the first on the free list, and appended it to %s with key %d."):format(cell,
      arguments[1], arguments[2])
  end,
  delete = function(_, _, arguments, cell)
    return ("Unlinked cell %d from %s. It keeps its key and next, and is garbage until a collection."):format(cell,
      arguments[1])
  end,
}

---@type table<string, fun(from: heapsim.Block, to: heapsim.Block?, field: any): string>
narrate.MUTATIONS = {
  set = function(from, to, field)
    return ("Field %d of %s %s."):format(field, who(from), to and "now refers to " .. who(to) or "is now nil")
  end,
  link = function(from, to) return ("%s now refers to %s."):format(subject(from), who(to)) end,
  unlink = function(from, to)
    for _, target in ipairs(from.links or {}) do
      if target == to.address then
        return ("%s loses its link to %s, but still has it in a field."):format(subject(from), who(to))
      end
    end
    return ("%s no longer refers to %s."):format(subject(from), who(to))
  end,
  retain = function(from) return ("The program takes a hold on %s."):format(who(from)) end,
  release = function(from) return ("The program gives up a hold on %s."):format(who(from)) end,
}

---@param name string
---@param ... any
---@return string
function narrate.call(name, ...)
  local shown = {}
  for i = 1, select("#", ...) do
    local value = select(i, ...)
    shown[i] = name == "given" and "…" or type(value) == "string" and '"' .. text.clip(value, 24) .. '"'
      or type(value) == "table" and (rawget(value, "weak") and "{weak = true}" or "{}") or text.plain(value)
  end
  return ("%s(%s)"):format(name, table.concat(shown, ", "))
end

---@param history heapsim.History
---@param name string
---@param arguments any[]
---@param results any[]
---@param change heapsim.Change
---@return string
function narrate.operation(history, name, arguments, results, change)
  if results[2] then
    return ("Failed (%s): %s."):format(results[3]:gsub("_", " "), results[2])
  end
  local gives_address = math.type(results[1]) and name ~= "optimize" and name ~= "name"
  local returned = gives_address and (" Returned %d."):format(results[1]) or ""
  return narrate.OPERATIONS[name](history, change, arguments, results[1]) .. returned
end

---@param history heapsim.History
---@param change heapsim.Change
---@return string
function narrate.beginning(history, change)
  if history.stage.lists then
    return ("A machine of %s."):format(text.count(history.stage.size, "cell"))
  end
  return ("A heap of %s with %s allocated. A request takes %s."):format(text.count(history.stage.size, "byte"),
    text.count(#blocks(change.came, false), "block"), history.picks)
end

return narrate
