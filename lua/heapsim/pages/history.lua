-- Recording what happens to a heap or cell machine, step by step.
--
-- Each thing is noted once, with the steps that it lasts. Things come in groups, such as a block with its references,
-- and after a step only the groups that it can have changed are compared with what they were.
local columns = require "heapsim.tables.columns"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local narrate = require "heapsim.pages.narrate"
local new_overlay = require "heapsim.pages.overlay"
local new_watch = require "heapsim.pages.watch"
local report_methods = require "heapsim.pages.methods"
local rules = require "heapsim.machines.rules"
local scene = require "heapsim.pictures.scene"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local history = {}

-- Some steps compare the whole scene, so the things that all steps have compared are limited too.
local MOST_BLOCKS, MOST_STEPS, MOST_WORK = 10000, 50000, 4000000

--- Says what things a group has now.
---@alias heapsim.Put fun(group: string|integer, things: heapsim.Thing[])

---@class heapsim.Step
---@field call string
---@field says string
---@field source? string the chunk, as debug.getinfo gives it
---@field line? integer
---@field focus? (string|integer)[] the keys of the things to point at, if not at what changed
---@field copying? boolean whether it shows a to-space
---@field greys? string[] the work list
---@field free_list? string[]
---@field remembered? string[] the remembered set, and
---@field of_ages? string a further sentence: both only for a heap that turns out to use ages
---@field failed? boolean
---@field writes? string[][] by a user's allocator
---@field stopped_write? boolean the last of those was a fault, and did not happen

---@class heapsim.History
---@field machine userdata
---@field stage heapsim.Stage
---@field overlay? heapsim.Overlay a heap's
---@field watching? boolean whether a collector is running
---@field picks? string
---@field names? string[] for the blocks that such an allocator is yet to give
---@field own? heapsim.OwnModel its allocator, if that is the user's
---@field steps heapsim.Step[]
---@field things (heapsim.Thing|{first: integer, last: integer?, links: string?})[] in order of appearance
---@field present table<string|integer, table<string, heapsim.Thing>> by group and id
---@field work integer
---@field cut? string why recording stopped
local History = {}
History.__index = History

-- A pattern for the sources of heapsim's own files, with either separator.
local LIBRARY = "^" .. (debug.getinfo(1, "S").source:match "^(.*)pages[/\\]history%.lua$" or "\0")
  :gsub("%p", function(mark) return mark:find "[/\\]" and "[/\\]" or "%" .. mark end)

---@return string? source
---@return integer? line
local function caller()
  for level = 3, 60 do
    local frame = debug.getinfo(level, "Sl")
    if not frame or frame.currentline > 0 and not frame.source:find(LIBRARY) then
      return frame and frame.source, frame and frame.currentline
    end
  end
end

---@return boolean
function History:is_open()
  return (select(2, core.inspect(self.machine)))
end

---@param place integer|string
---@return heapsim.Block
function History:block(place)
  return scene.block_at(self.machine, place)
end

--- Sorts the blocks that came and went into real changes and those of looks.
---@param came heapsim.Thing[]
---@param went heapsim.Thing[]
---@return heapsim.Change
local function change_of(came, went)
  local change, earlier = { came = {}, went = {}, greyed = {} }, {}
  local function place(thing)
    local block = thing.kind == "block" and not thing.copied and thing.block
    return block and ("jjjj"):pack(block.start, block.extent, block.tag, block.requested)
  end
  for _, thing in ipairs(went) do
    earlier[place(thing) or thing] = place(thing) and thing or nil
  end
  for _, thing in ipairs(came) do
    local key = place(thing)
    if earlier[key] then
      change.greyed[#change.greyed + 1] = thing.color == "grey" and earlier[key].color ~= "grey" and thing.block or nil
      earlier[key] = nil
    elseif key then
      table.insert(change.came, thing)
    end
  end
  for _, thing in pairs(earlier) do
    table.insert(change.went, thing)
  end
  table.sort(change.went, function(a, b) return a.at < b.at end)
  return change
end

---@param step heapsim.Step
---@param touched? integer[]
---@return heapsim.Change
function History:compare(step, touched)
  local came, went, number = {}, {}, #self.steps + 1
  local function put(group, things)
    local before, now = self.present[group] or {}, {}
    for _, thing in ipairs(things) do
      now[thing.id] = before[thing.id] or thing
      if now[thing.id] == thing then
        -- This column names other blocks, so it can only be read now.
        thing.first, thing.links = number, thing.fields and columns.value(self.machine, thing.block, "links")
        table.insert(self.things, thing)
        table.insert(came, thing)
      end
    end
    for id, thing in pairs(before) do
      if not now[id] then
        thing.last = number - 1
        table.insert(went, thing)
      end
    end
    self.present[group], self.work = things[1] and now, self.work + #things
  end
  if self.overlay then
    self.overlay:update(not self.own and touched or nil, put) -- a user's allocator can write anywhere
  else
    put("cells", scene.things(self.machine))
  end
  if self.own then
    local writes = require "heapsim.pages.writes"(self.machine, self.own, step, number)
    for _, write in ipairs(writes) do
      self.stage.used = math.max(self.stage.used, write.at + write.length)
    end
    put("writes", writes)
  end
  return change_of(came, went)
end

--- Notes what a step of a heap has beside its things.
---@param step heapsim.Step
function History:annotate(step)
  local stage = self.stage
  step.copying = self.overlay.copying ~= nil
  self.overlay:add_lists(step)
  stage.used = math.max(stage.used, self.machine:stats().footprint)
  for column, used in pairs(core.used_columns(self.machine)) do
    stage.uses[column] = stage.uses[column] or used
  end
end

--- Adds a step. `tell` words it, given what has changed.
---@param step heapsim.Step
---@param tell fun(change: heapsim.Change): string
---@param touched? integer[] the addresses at which it acted; without them, the whole heap is compared
function History:add(step, tell, touched)
  if self.cut or not self:is_open() then
    return
  elseif scene.count(self.machine) > MOST_BLOCKS then
    self.cut = ("it can follow at most %s blocks or cells"):format(text.grouped(MOST_BLOCKS))
  elseif #self.steps >= MOST_STEPS or self.work >= MOST_WORK then
    self.cut = ("it holds at most %s steps, and compares at most %s blocks and links in them"):format(
      text.grouped(MOST_STEPS), text.grouped(MOST_WORK))
  else
    if not step.source then
      step.source, step.line = caller()
    end
    if self.overlay and not self.watching then
      self.overlay:reread_roots()
    end
    step.says = tell(self:compare(step, touched))
    self.steps[#self.steps + 1] = step
    if self.overlay then
      self:annotate(step)
    end
  end
end

--- Notes an expectation that does not hold.
---@param report string
function History:failed(report)
  self:add({ call = "expect(…)", failed = true }, function() return "The expectation fails: " .. report end)
end

--- Listens to a call of the collector, until the watch is closed.
---@param call heapsim.Client
---@return heapsim.Watch?
function History:watch(call)
  return new_watch(self, call, caller())
end

--- A history that holds only the present state, and is not told of changes.
---@param machine userdata
---@return heapsim.History
function history.still(machine)
  local made = setmetatable({ machine = machine, stage = scene.stage(machine), steps = {}, things = {} }, History)
  made.present, made.work, made.picks = {}, 0, not made.stage.lists and rules.picks(machine) or nil
  local own = made.picks and select(2, core.describe(machine)).own
  made.own = own and not own.fit and own or nil
  made.overlay = made.picks and new_overlay(machine, userdata.state("record", machine).cycle)
  made:add({ call = made.stage.title }, function(change) return narrate.beginning(made, change) end)
  return made
end

--- Starts a machine's history, unless it has one.
---@param machine userdata
---@return heapsim.History
function history.start(machine)
  local state = userdata.state("record", machine)
  state.history = state.history or history.still(machine)
  report_methods(machine)
  return state.history
end

---@generic T
---@param machine T
---@return T
function history.record(machine)
  if not userdata.state("record", machine).history and scene.count(machine) > MOST_BLOCKS then
    errors.raise("record", "a history can follow at most %d blocks or cells, not %d", MOST_BLOCKS, scene.count(machine))
  end
  history.start(machine)
  return machine
end

return history
