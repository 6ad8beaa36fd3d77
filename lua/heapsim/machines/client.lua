-- What the C collector is told of a call: its roots, its trace hook, and who listens to which event.
local errors = require "heapsim.support.errors"
local rooting = require "heapsim.machines.roots"
local userdata = require "heapsim.support.userdata"

local client = {}

--- The second argument of each of the core's collector functions.
---@class heapsim.Client
---@field name string the method that was called, for messages
---@field roots? fun(mark: function): any
---@field trace? fun(address: integer, mark: function): any
---@field spared? integer a last root: the block that realloc is resizing
---@field on heapsim.Listeners
---@field keys? any[] of the roots, once they have been read

--- By event. Each gets an address and a detail, as heapsim/collector.h lists them.
---@alias heapsim.Listeners table<string, fun(address: integer, detail: integer?)>

local HOOKS = { trace = "function", on_mark = "function", on_free = "function" }

---@param name string
---@param hooks any
---@return heapsim.Hooks
function client.check_hooks(name, hooks)
  return errors.options(name, hooks, HOOKS, "hook")
end

--- A client with no roots, whose listeners are the user's hooks.
---@param name string
---@param hooks any
---@return heapsim.Client
function client.hooked(name, hooks)
  hooks = client.check_hooks(name, hooks)
  local on_mark = hooks.on_mark
  local on = { free = hooks.on_free, mark = on_mark and function(address) on_mark(address) end }
  return { name = name, trace = hooks.trace, on = on }
end

--- A client with the roots and hooks given, else the standing ones, else a cell machine's lists.
---@param name string
---@param machine any
---@param roots any
---@param hooks any
---@param wanted? "heap"
---@return heapsim.Client
function client.rooted(name, machine, roots, hooks, wanted)
  local state = userdata.state(name, machine, wanted)
  errors.typed(name, "the roots", roots, "table or function or nil")
  local made = client.hooked(name, hooks == nil and roots == nil and state.hooks or hooks)
  roots = roots or state.roots or state.names and table.move(state.names, 1, #state.names, 1, {})
  if not roots then
    errors.raise(name, "no roots were given or registered with set_roots; {} means none")
  end
  made.roots, made.keys = rooting(name, state, roots)
  return made
end

--- Adds a listener, which hears an event before those that were there.
---@param made heapsim.Client
---@param event string
---@param listener fun(address: integer, detail: integer?)
function client.listen(made, event, listener)
  local other = made.on[event]
  made.on[event] = other and function(...)
    listener(...)
    other(...)
  end or listener
end

return client
