-- A heap's `self` for an allocator in C. Each method asks a process of its own: csrc/tools/runner/own/serve.c.
local core = require "heapsim.core"
local devices = require "heapsim.workloads.devices"
local fields = require "heapsim.workloads.fields"
local text = require "heapsim.support.text"

local OPEN, ALLOC, FREE, REALLOC, RESTART = 0, 1, 2, 3, 5

-- An endless loop is noticed long before this. It is for a call that waits, or sleeps.
local SECONDS = 10

local MOST_PRINTED = 1 << 16

---@class heapsim.Process
---@field model heapsim.OwnModel
---@field memory heapsim.Memory
---@field room integer the bytes that it may yet print
local Process = {}
Process.__index = Process

---@param printed string
function Process:pass_on(printed)
  if self.room > 0 and not self.model.quiet then
    io.stderr:write(text.printable(printed:sub(1, self.room), true))
    self.room = self.room - #printed
    io.stderr:write(self.room <= 0 and "\nheapsim: the rest of the allocator's output is left out\n" or "")
  end
end

---@param verb integer
---@param address integer
---@param size integer
---@return integer? address
function Process:ask(verb, address, size)
  local writes = core.writes(self.memory)
  local request = ("=i8i8i8i8i8"):pack(verb, address, size, self.model.patience, writes and 1 or 0)
  local printed, answer, trouble = core.ask_server(self.memory, request, SECONDS)
  if printed ~= "" then
    self:pass_on(printed)
  end
  local outcome = answer and fields.decode(answer) or {}
  for _, write in ipairs(writes and outcome.writes or {}) do
    table.insert(writes, write)
  end
  if outcome.fault or outcome.refusal or trouble then
    outcome.fault = outcome.fault or { verb = verb, victim_size = 0, detail = outcome.refusal or "",
      kind = trouble and trouble:find "seconds" and "hang" or "crash", what = trouble or "could not run" }
    error(outcome, 0)
  end
  return outcome.address
end

function Process:open()
  self:ask(OPEN, 0, #self.memory)
end

---@param size integer
---@return integer?
function Process:alloc(size)
  return self:ask(ALLOC, 0, size)
end

---@param address integer
function Process:free(address)
  self:ask(FREE, address, 0)
end

---@param self heapsim.Process
---@param address integer
---@param size integer
---@return integer?
local function realloc(self, address, size)
  return self:ask(REALLOC, address, size)
end

---@param self heapsim.Process
local function restart(self)
  self:ask(RESTART, 0, 0)
end

---@param model heapsim.OwnModel
---@param memory heapsim.Memory
---@return heapsim.Process
---@return boolean watched
return function(model, memory)
  local device = model.device --[[@as heapsim.LoadedDevice]]
  local command, facts = devices.command(device, "serve")
  local started, message = core.start_server(command, memory)
  if not started then
    error({ trouble = ("cannot start a process for %s: %s"):format(device.name, message) }, 0)
  end
  return setmetatable({
    model = model, memory = memory, room = MOST_PRINTED,
    realloc = facts.resizes and realloc or nil, restart = facts.restarts and restart or nil,
  }, Process), facts.watched
end
