-- Fails the k-th allocation of each action, for every k. Usage: inject.lua TARGET SUBJECT
-- It prints how many faults it has injected, or raises at the first that is not survived.
local library = assert(package.searchpath("faults", package.cpath))
package.preload["heapsim.core"] = assert(package.loadlib(library, "luaopen_heapsim_core"))

local faults = require "faults"
local subjects = require "spec.faults.subjects"

local target, subject = arg[1], subjects(arg[2])
local injected = 0
if target == "lua" and subject.long_in_lua then
  subject.actions[subject.long_in_lua] = nil
end

local function view(object)
  return tostring(object) .. (object.blocks and tostring(object:stats())
    .. object:read(object:options().base or 0, 600) or "")
end

--- Returns whether the action came to a k-th allocation.
local function inject(name, action, k, wanted)
  local object <close> = subject.make()
  local before = view(object)
  local reached, ok, result, message = faults.call(target, k, action, object)
  local where = ("%s, allocation %d: "):format(name, k)
  assert(not object.check or object:check() or subject.may_stop and target == "lua" and not ok, where)
  if ok and result ~= nil or ok and not message then
    assert(view(object) == wanted, where .. "it went on to another result")
  else
    message = tostring(ok and message or result)
    assert(reached and message:find "not enough memory", where .. message)
    assert(target == "lua" or subject.in_steps[name] or view(object) == before, where .. "the failure changed it")
  end
  return reached
end

for name, action in pairs(subject.actions) do
  local wanted
  do
    local object <close> = subject.make()
    action(object)
    wanted = view(object)
  end
  collectgarbage()
  local held, k = faults.blocks(), 0
  repeat
    k = k + 1
    local reached = inject(name, action, k, wanted)
    collectgarbage()
    assert(faults.blocks() == held, ("%s, allocation %d: it leaks"):format(name, k))
  until not reached
  injected = injected + k - 1
end
print(injected)
