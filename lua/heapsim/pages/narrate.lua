-- A sentence for each step of a history, worked out from what changed in the scene.
local core = require "heapsim.core"
local text = require "heapsim.support.text"

local narrate = {}

local MOST_LISTED = 6

--- The things that a step brought and took away. Blocks are in address order.
---@alias heapsim.Change {came: heapsim.Thing[], went: heapsim.Thing[]}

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
  if not taken[1] then
    return ("The block is at %d."):format(placed.address)
  end
  local top = taken[#taken].start + taken[#taken].extent
  local rests = blocks(change.came, true, { start = placed.start, extent = top - placed.start })
  local spare = placed.size - placed.requested
  return ("Chose %s: %s. %s%s"):format(free_blocks(taken), history.picks,
    rests[1] and ("Split off %s."):format(free_blocks(rests)) or "Nothing was split off.",
    spare > 0 and (" The block has %s of padding."):format(text.count(spare, "byte")) or "")
end

--- What became of a block that was freed.
---@param freed? heapsim.Block
---@param change heapsim.Change
---@return string
local function merging(freed, change)
  local result = freed and blocks(change.came, true, freed)[1]
  local merged = result and blocks(change.went, true, result)
  if not result then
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
  return ("Freed block #%d at %d (%s).%s"):format(freed.tag, freed.address, text.count(freed.size, "byte"),
    merging(freed, change))
end

---@type table<string, fun(history: heapsim.History, change: heapsim.Change, arguments: any[], result: any): string>
narrate.OPERATIONS = {
  free = freeing,
  free_tag = freeing,
  alloc = function(history, change, _, address)
    return placement(history, history.machine:blocks(address, 1)[1], change)
  end,
  realloc = function(history, change, arguments, address)
    local old, new = blocks(change.went, false)[1], history.machine:blocks(address, 1)[1]
    if address ~= math.tointeger(arguments[1]) then
      return ("It cannot be resized where it is, so it moved to %d. %s The old block was freed.%s"):format(address,
        placement(history, new, change), merging(old, change))
    elseif not old or old.size == new.size then
      return "The block already has the right size, so nothing moved."
    end
    local taken, rests = blocks(change.went, true), blocks(change.came, true)
    return (new.size > old.size and ("Grew in place, into %s."):format(free_blocks(taken)) or "Shrank in place.")
      .. (rests[1] and (" That leaves %s."):format(free_blocks(rests)) or "")
  end,
  write = function(_, _, arguments)
    return ('Wrote %s at %d: "%s".'):format(text.count(#arguments[2], "byte"), arguments[1],
      text.clip(arguments[2], 60))
  end,
  link = function(_, _, arguments)
    return ("The block at %d now refers to the block at %d."):format(arguments[1], arguments[2])
  end,
  unlink = function(_, _, arguments)
    return ("The block at %d no longer refers to the block at %d."):format(arguments[1], arguments[2])
  end,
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

---@param name string
---@param ... any
---@return string
function narrate.call(name, ...)
  local shown = {}
  for i, value in ipairs { ... } do
    shown[i] = type(value) == "string" and '"' .. text.clip(value, 24) .. '"' or text.plain(value)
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
  local returned = math.type(results[1]) and name ~= "optimize" and (" Returned %d."):format(results[1]) or ""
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

---@param history heapsim.History
---@param address integer
---@return string
local function object(history, address)
  return (history.stage.lists and "cell %d" or "the block at %d"):format(address)
end

---@param history heapsim.History
---@param key any
---@param address integer
---@return string
function narrate.root(history, key, address)
  if history.stage.lists then
    local head = core.head(history.machine, address - core.LIST_ROOTS)
    return ("The head of %s %s."):format(key or "Free", head == -1 and "is -1: the list is empty" or "is cell " .. head)
  end
  return ("Root %s points to %s%s."):format(key, object(history, address),
    history.machine:blocks(address, 1)[1].marked and ", which is already marked" or "")
end

---@param history heapsim.History
---@param address integer
---@param from? integer
---@return string
function narrate.marked(history, address, from)
  return ("Marked %s, reached from %s."):format(object(history, address),
    from and from < core.LIST_ROOTS and object(history, from) or "the root")
end

---@param history heapsim.History
---@param address integer
---@param change heapsim.Change
---@return string
function narrate.swept(history, address, change)
  if history.stage.lists then
    return ("Cell %d is not marked, so it goes on the front of the free list."):format(address)
  end
  return ("The block at %d is not marked, so it is freed.%s"):format(address,
    merging(blocks(change.went, false, { start = address, extent = 1 })[1], change))
end

---@param history heapsim.History
---@param name string
---@param result any nil if the call raised an error
---@param freed integer
---@return string
function narrate.finished(history, name, result, freed)
  local noun = history.stage.lists and "cell" or "block"
  if not result then
    return "An error stopped the collector. The marks are as they were before."
  elseif name == "mark" then
    return ("Marking is done: %s newly marked."):format(text.count(result, noun))
  end
  local moved = 0
  for old, new in pairs(name == "compact" and result or {}) do
    moved = moved + (old ~= new and 1 or 0)
  end
  return ("The sweep freed %s, and the marks are cleared.%s"):format(text.count(freed, noun),
    name == "compact" and (" Then %s slid down, so that the free space is in one piece."):format(
      text.count(moved, "block")) or "")
end

return narrate
