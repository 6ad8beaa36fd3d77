-- Playing steps on a new heap of a model.
local core = require "heapsim.core"
local faults = require "heapsim.workloads.devices.faults"

---@alias heapsim.TestStep {op: "alloc"|"free"|"realloc"|"restart", name: any?, size: integer?}

--- What came of a scenario.
---@class heapsim.Played
---@field steps heapsim.TestStep[] those that were played, up to any that failed
---@field answers (integer|false)[] for each, an address or false
---@field at table<any, integer> the addresses of the live blocks, by name
---@field fault? heapsim.Blame
---@field refused? boolean whether any request was
---@field served? boolean whether any was

---@param heap heapsim.Heap
---@param played heapsim.Played
---@param step heapsim.TestStep
---@return integer|false
local function apply(heap, played, step)
  local at, op, name = played.at, step.op, step.name
  if op ~= "restart" and (op == "alloc") == (at[name] ~= nil) then -- its block's alloc was dropped, or refused
    return false
  end
  local count, address = #played.steps + 1, nil
  played.steps[count] = step
  if op == "restart" then
    heap:restart()
    played.at = {}
  elseif op == "free" then
    heap:free(at[name])
    at[name] = nil
  else
    address = op == "alloc" and heap:alloc(step.size) or op == "realloc" and heap:realloc(at[name], step.size) or nil
    at[name] = address or at[name]
    played.served, played.refused = played.served or address ~= nil, played.refused or not address
  end
  played.answers[count] = address or false
  return address or false
end

--- A fit function's error, or one of a model's own check, as a fault.
---@param kind string
---@param raised any
---@return heapsim.Blame
local function plain_fault(kind, raised)
  local file, line = tostring(raised):match "^([^\n]-):(%d+): "
  return { kind = kind, file = file, line = line and math.tointeger(line), place = "it failed:",
    what = tostring(raised), detail = "", victim = 0, victim_size = 0, verb = 0, opening = false, message = "" }
end

--- Runs `scenario` with a function that plays a step and gives its address.
---@param model string|heapsim.OwnModel
---@param scenario fun(step: (fun(step: heapsim.TestStep): integer|false), heap: heapsim.Heap, played: heapsim.Played)
---@return heapsim.Played
return function(model, scenario)
  local played = { steps = {}, answers = {}, at = {} }
  local ok, raised = pcall(function()
    local heap <close>, message = core.new(model)
    scenario(function(step) return apply(heap, played, step) end, heap or error(core.position() .. message, 0), played)
    local sound, wrong = heap:check()
    played.fault = not sound and (faults.of(wrong) or plain_fault("check", wrong)) or nil
  end)
  if not ok then
    local from_fit = type(model) == "table" and model.fit and played.steps[1]
    played.fault = faults.of(raised) or from_fit and plain_fault("error", raised) or error(raised, 0)
  end
  return played
end
