-- A sentence for each step of a collector, and for the barriers and counts that serve one.
local core = require "heapsim.core"
local narrate = require "heapsim.pages.narrate"
local scene = require "heapsim.pictures.scene"
local text = require "heapsim.support.text"

local tell = {}

local who, subject = narrate.who, narrate.subject

local BARRIERS = { dijkstra = "Dijkstra's barrier", steele = "Steele's barrier", yuasa = "Yuasa's barrier" }

---@param history heapsim.History
---@param address integer
---@return string
local function object(history, address)
  return history.stage.lists and "cell " .. address or who(history:block(address))
end

---@param watch heapsim.Watch
---@param key any nil for a root that the script did not give
---@param address integer
---@return string
function tell.root(watch, key, address)
  local history = watch.history
  if history.stage.lists then
    local head = core.head(history.machine, address - core.LIST_ROOTS)
    return ("The head of %s %s."):format(key or "Free", head == -1 and "is -1: the list is empty" or "is cell " .. head)
  end
  local block = history:block(address)
  local remark = watch.name == "minor" and block.age == "old" and ", which is old, so the walk stops there"
    or block.marked and ", which is already " .. (history.overlay.cycle and block.color or "marked") or ""
  return key == nil and ("The program holds %s%s."):format(who(block), remark)
    or ("Root %s points to %s%s."):format(text.plain(key), who(block), remark)
end

---@param history heapsim.History
---@param address integer
---@param from? integer
---@return string
function tell.marked(history, address, from)
  return ("Marked %s, reached from %s."):format(object(history, address),
    from and from < core.LIST_ROOTS and object(history, from) or "the root")
end

---@param watch heapsim.Watch
---@param address integer
---@param change heapsim.Change
---@return string
function tell.swept(watch, address, change)
  local history = watch.history
  if history.stage.lists then
    return ("Cell %d is not marked, so it goes on the front of the free list."):format(address)
  end
  local block = narrate.freed(change, address)
  local why = watch.name == "minor" and "young and not marked" or watch.name == "finish" and "still white"
  return ("%s is %s, so it is %s%s.%s"):format(subject(block), why or "not marked",
    core.stress(history.machine) and "swept, and its room is held back" or "freed",
    history.overlay.lost[block.tag] and " while the program can still reach it" or "", narrate.merging(block, change))
end

-- Incremental marking

---@param block heapsim.Block
---@param from? heapsim.Block
---@return string
function tell.greyed(block, from)
  return ("%s, reached from %s, turns grey and joins the work list."):format(subject(block),
    from and who(from) or "the root")
end

---@param block heapsim.Block
---@param grey integer
---@return string
function tell.blackened(block, grey)
  return ("%s refers to no white block now, so it turns black and leaves the work list.%s"):format(subject(block),
    grey == 0 and " No block is grey." or "")
end

---@param block heapsim.Block
---@return string
function tell.lost(block)
  return ("%s is lost: the roots reach it, but it is white and no grey block is left to find it."):format(
    subject(block))
end

---@param barrier string
---@param greyed heapsim.Block
---@param other heapsim.Block the other end of the reference
---@return string
function tell.barrier(barrier, greyed, other)
  if barrier == "yuasa" then
    return ("%s fires: %s was white and lost a reference, so it turns grey."):format(BARRIERS.yuasa, who(greyed))
  end
  local black, white = other, greyed
  if barrier == "steele" then
    black, white = greyed, other
  end
  return ("%s fires: %s was black and %s white, so %s turns grey%s."):format(BARRIERS[barrier], who(black), who(white),
    who(greyed), barrier == "steele" and " again" or "")
end

--- A black block has been left with a reference to a white one.
---@param barrier string
---@param black heapsim.Block
---@param white heapsim.Block
---@return string
function tell.unguarded(barrier, black, white)
  return ("%s is black and will not be scanned again, but %s is white. %s"):format(subject(black), who(white),
    barrier == "yuasa" and "Yuasa's barrier allows that: it acts when a reference is removed."
      or "No barrier acts, so only a path from a grey block or a root can still save it.")
end

-- Generations and counts

---@param old heapsim.Block
---@param young heapsim.Block
---@return string
function tell.remembered(old, young)
  return ("%s is old and %s young, so the write barrier adds %s to the remembered set."):format(subject(old),
    who(young), who(old))
end

---@param block heapsim.Block
---@return string
function tell.recalled(block)
  return ("%s is in the remembered set, so its references count as roots."):format(subject(block))
end

---@param block heapsim.Block
---@param rises boolean
---@param cascading boolean
---@return string
function tell.counted(block, rises, cascading)
  if cascading then
    return ("%s loses a reference from a freed block, so its count falls to %d."):format(subject(block), block.count)
  end
  return ("The count of %s %s to %d."):format(who(block), rises and "rises" or "falls", block.count)
end

---@param address integer
---@param change heapsim.Change
---@param targets heapsim.Block[] what it referred to
---@return string
function tell.dropped(address, change, targets)
  local block = narrate.freed(change, address)
  return ("%s has a count of 0, so it is freed at once.%s%s"):format(subject(block),
    targets[1] and (" Next it drops its references: %s."):format(narrate.list(targets)) or "",
    narrate.merging(block, change))
end

-- Copying

---@param watch heapsim.Watch
---@return string
function tell.flipped(watch)
  return "The to-space starts empty. " .. (watch.call.depth_first
    and "Each root's block is copied, with all that it reaches, before the next root's."
    or watch.call.grey_stack and "The roots' blocks are copied first; then the newest copy is always scanned next."
    or "The blocks that the roots point to are copied first; then a scan of the copies finds the rest.")
end

---@param block heapsim.Block
---@param to integer
---@param from? heapsim.Block the block being scanned
---@param by_root boolean
---@return string
function tell.copied(block, to, from, by_root)
  return ("Copied %s into the to-space, at %d. The original keeps that as its forwarding address.%s"):format(
    who(block), to, from and (" The copy of %s now refers to the new place."):format(who(from))
      or by_root and " Its root now points to the copy." or "")
end

---@param history heapsim.History
---@param block heapsim.Block
---@return string
function tell.scanned(history, block)
  local copying, known, new = history.overlay.copying, {}, {}
  for _, target in ipairs(scene.strong_targets(history.machine, history:block(block.address))) do
    table.insert(copying.of[target] and known or new, history:block(target))
  end
  return ("Scanning the copy of %s, at %d."):format(who(block), copying.of[block.address].address)
    .. (known[1] and (" Already copied, so the forwarding address is used: %s."):format(narrate.list(known)) or "")
    .. (new[1] and (" Not yet copied: %s."):format(narrate.list(new)) or "")
    .. (not known[1] and not new[1] and " It has no fields or links to follow." or "")
end

-- The end of a call

---@param watch heapsim.Watch
---@return string
local function swept(watch)
  return ("The sweep freed %s, and the marks are cleared."):format(
    text.count(watch.freed, watch.history.stage.lists and "cell" or "block"))
end

--- The blocks that the noted roots do not reach.
---@param history heapsim.History
---@return heapsim.Block[]
local function garbage(history)
  local blocks = {}
  local _, addresses = core.reachable(history.machine, { name = "html", on = {}, roots = function(mark)
    for start in pairs(history.overlay.labels) do
      mark(history.overlay.mirror.by_start[start].address)
    end
  end })
  for i, address in ipairs(addresses) do
    blocks[i] = scene.block_at(history.machine, address)
  end
  return blocks
end

---@type table<string, fun(watch: heapsim.Watch, result: any): string>
local ENDINGS = { sweep = swept, collect = swept }

function ENDINGS.mark(watch, count)
  return ("Marking is done: %s newly marked."):format(
    text.count(count, watch.history.stage.lists and "cell" or "block"))
end

function ENDINGS.compact(watch, moves)
  local moved = 0
  for old, new in pairs(moves) do
    moved = moved + (old ~= new and 1 or 0)
  end
  return ("%s Then %s slid down, so that the free space is in one piece."):format(swept(watch),
    text.count(moved, "block"))
end

function ENDINGS.begin(watch, grey)
  return ("The cycle has begun, with %s and %s. The program may run between its steps."):format(
    text.count(grey, "grey block"), BARRIERS[watch.call.barrier] or "no barrier")
end

function ENDINGS.step(_, grey)
  return grey == 0 and "No block is grey, so there is nothing to scan." or "No block was scanned."
end

function ENDINGS.finish(watch)
  return ("The cycle is over, and its sweep freed %s. %s"):format(text.count(watch.freed, "block"),
    watch.lost[1] and ("Lost, although the roots reached %s: %s."):format(watch.lost[2] and "them" or "it",
      narrate.list(watch.lost)) or "No reachable block was lost.")
end

function ENDINGS.minor(watch)
  local kept = not watch.call.trace and garbage(watch.history) or {}
  return ("The minor collection freed %s. The survivors are old now, and the remembered set is empty.%s"):format(
    text.count(watch.freed, "young block"),
    kept[1] and (" Unreachable, but kept until a full collection: %s."):format(narrate.list(kept)) or "")
end

function ENDINGS.copy(watch, to)
  if not to then
    return ("The copies do not fit in this order: %s. The heap is unchanged."):format(watch.returned[2])
  end
  local overlay, left = watch.history.overlay, {}
  for _, block in ipairs(overlay:blocks()) do
    left[#left + 1] = not overlay.copying.of[block.address] and block or nil
  end
  return ("%s The to-space is the new heap, with %s.%s"):format(
    overlay.copying.depth_first and "Every reference has been followed." or "Scan has caught up with free.",
    text.count(#overlay.copying.copies, "block"),
    left[1] and (" Never visited, and left behind: %s."):format(narrate.list(left)) or "")
end

---@param watch heapsim.Watch
---@return string
function tell.finished(watch)
  if watch.returned then
    return ENDINGS[watch.name](watch, watch.returned[1])
  end
  local overlay = watch.history.overlay
  return "An error stopped the collector. "
    .. (overlay and overlay.cycle and "The cycle is still under way." or "The marks are as they were before.")
end

return tell
