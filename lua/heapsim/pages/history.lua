-- Recording what happens to a heap or cell machine, step by step.
--
-- A recorded machine gets a metatable whose methods report to its history, so one that is not
-- recorded pays nothing. After each step the scene is compared with the last, and each thing is
-- noted once with the steps that it lasts.
local client = require "heapsim.machines.client"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local narrate = require "heapsim.pages.narrate"
local rules = require "heapsim.machines.rules"
local scene = require "heapsim.pictures.scene"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local history = {}

-- A step costs by the things in its scene, so their sum over the steps is limited too.
local MOST_BLOCKS, MOST_STEPS, MOST_WORK = 2000, 20000, 2000000

---@class heapsim.Step
---@field call string
---@field says string
---@field source? string the chunk, as debug.getinfo gives it
---@field line? integer
---@field focus? integer the address to point at, if not at what changed
---@field failed? boolean

---@class heapsim.History
---@field machine userdata
---@field stage heapsim.Stage
---@field picks? string
---@field steps heapsim.Step[]
---@field things (heapsim.Thing|{first: integer, last: integer?})[] in order of appearance
---@field present table<string, heapsim.Thing> by id
---@field work integer
---@field cut? string why recording stopped
local History = {}
History.__index = History

local LIBRARY = debug.getinfo(1, "S").source:match "^(.*)pages[/\\]history%.lua$" or "\0"

---@return string? source
---@return integer? line
local function caller()
  for level = 3, 60 do
    local frame = debug.getinfo(level, "Sl")
    if not frame or frame.currentline > 0 and frame.source:sub(1, #LIBRARY) ~= LIBRARY then
      return frame and frame.source, frame and frame.currentline
    end
  end
end

---@return heapsim.Change
function History:compare()
  local now, change, number = {}, { came = {}, went = {} }, #self.steps + 1
  for _, thing in ipairs(scene.things(self.machine)) do
    now[thing.id], self.work = self.present[thing.id] or thing, self.work + 1
    if now[thing.id] == thing then
      thing.first = number
      table.insert(self.things, thing)
      table.insert(change.came, thing)
    end
  end
  for id, thing in pairs(self.present) do
    if not now[id] then
      thing.last = number - 1
      table.insert(change.went, thing)
    end
  end
  table.sort(change.went, function(a, b) return a.at < b.at end)
  self.present = now
  return change
end

--- Adds a step. `tell` words it, given what has changed.
---@param step heapsim.Step
---@param tell fun(change: heapsim.Change): string
function History:add(step, tell)
  if self.cut or not select(2, core.inspect(self.machine)) then
    return
  elseif scene.count(self.machine) > MOST_BLOCKS then
    self.cut = ("it can follow at most %s blocks or cells"):format(text.grouped(MOST_BLOCKS))
  elseif #self.steps >= MOST_STEPS or self.work >= MOST_WORK then
    self.cut = ("it holds at most %s steps, and %s blocks and links summed over them"):format(
      text.grouped(MOST_STEPS), text.grouped(MOST_WORK))
  else
    if not step.source then
      step.source, step.line = caller()
    end
    step.says = tell(self:compare())
    self.steps[#self.steps + 1] = step
    self.stage.used = self.stage.lists and self.stage.used or self.machine:stats().footprint
  end
end

--- Notes an expectation that does not hold.
---@param report string
function History:failed(report)
  self:add({ call = "expect(…)", failed = true }, function() return "The expectation fails: " .. report end)
end

--- Follows one call of the collector.
---@class heapsim.Watch
---@field history heapsim.History
---@field name string
---@field keys any[] the roots' keys
---@field source? string
---@field line? integer
---@field freed integer
---@field result? any set if the call succeeds
local Watch = {}
Watch.__index = Watch

---@param phase string
---@param focus? integer
---@param tell fun(change: heapsim.Change): string
function Watch:add(phase, focus, tell)
  self.history:add({ call = self.name .. ": " .. phase, focus = focus, source = self.source, line = self.line }, tell)
end

--- What a watch does at each of the collector's events.
---@type table<string, fun(watch: heapsim.Watch, address: integer, detail: integer?)>
local EVENTS = {}

function EVENTS.root(watch, address, index)
  local key = watch.keys[index + 1] or not watch.history.stage.lists and "realloc" or nil
  watch:add("root", address, function() return narrate.root(watch.history, key, address) end)
end

function EVENTS.mark(watch, address, from)
  watch:add("mark", address, function() return narrate.marked(watch.history, address, from) end)
end

function EVENTS.freed(watch, address)
  watch.freed = watch.freed + 1
  watch:add("sweep", nil, function(change) return narrate.swept(watch.history, address, change) end)
end

--- Listens to a call of the collector, until the watch is closed.
---@param call heapsim.Client
---@return heapsim.Watch
function History:watch(call)
  local watch = setmetatable({ history = self, name = call.name, keys = call.keys, freed = 0 }, Watch)
  watch.source, watch.line = caller()
  for event, handle in pairs(EVENTS) do
    client.listen(call, event, function(...) handle(watch, ...) end)
  end
  return watch
end

function Watch:__close()
  self:add("done", nil, function() return narrate.finished(self.history, self.name, self.result, self.freed) end)
end

---@param name string
---@param method function
---@return function
local function reporting(name, method)
  return function(machine, ...)
    local results, arguments = table.pack(method(machine, ...)), { ... }
    local recorded = userdata.state(name, machine).history
    if recorded then
      local step = { call = narrate.call(name, ...), failed = results[2] ~= nil }
      recorded:add(step, function(change) return narrate.operation(recorded, name, arguments, results, change) end)
    end
    return table.unpack(results, 1, results.n)
  end
end

local RECORDING = {}
for kind, metatable in pairs { ["heap"] = core.Heap, ["cell machine"] = core.Cells } do
  RECORDING[kind] = {}
  for event, handler in pairs(metatable) do
    RECORDING[kind][event] = handler
  end
  RECORDING[kind].__index = setmetatable({}, { __index = metatable.__index })
  for name in pairs(narrate.OPERATIONS) do
    RECORDING[kind].__index[name] = metatable.__index[name] and reporting(name, metatable.__index[name])
  end
end

--- A history that holds only the present state, and is not told of changes.
---@param machine userdata
---@return heapsim.History
function history.still(machine)
  local made = setmetatable({ machine = machine, stage = scene.stage(machine), steps = {}, things = {} }, History)
  made.present, made.work, made.picks = {}, 0, not made.stage.lists and rules.picks(machine) or nil
  made:add({ call = made.stage.title }, function(change) return narrate.beginning(made, change) end)
  return made
end

--- Starts a machine's history, unless it has one.
---@param machine userdata
---@return heapsim.History
function history.start(machine)
  local state, kind = userdata.state("record", machine)
  state.history = state.history or history.still(machine)
  debug.setmetatable(machine, RECORDING[kind])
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
