-- What the C collector is told of a call: its roots, its trace hook, and who listens to which event.
local core = require "heapsim.core"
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
---@field depth_first? boolean
---@field grey_stack? boolean
---@field conservative? boolean
---@field by? string the method that collects of its own accord
---@field marked? any[] under stress, the root for each of `keys`
---@field barrier? string of a cycle that begins
---@field hooks? heapsim.Hooks as the user gave them
---@field given? heapsim.Roots likewise
---@field keys? any[] of the roots, once they have been read

--- By event. Each gets an address and a detail, as heapsim/collector.h lists them.
---@alias heapsim.Listeners table<string, fun(address: integer, detail: integer?)>

local HOOKS = { "on_free", "on_mark", "trace", "on_copy", "order", "barrier", "conservative" }
local CHOICES = { order = { "breadth", "depth", "stack" }, barrier = { "dijkstra", "steele", "yuasa", "none" } }

-- The hooks that mean something to one method only.
local ONLY_FOR = { on_copy = "copy", barrier = "begin" }

---@param name string
---@param what string
---@param value any
---@param choices string[]
local function check_choice(name, what, value, choices)
  for _, choice in ipairs(choices) do
    if choice == value then
      return
    end
  end
  errors.raise(name, "unknown %s %s; choose from %s", what, errors.show(value), table.concat(choices, ", "))
end

---@param name string
---@param hooks any
---@param standing? boolean whether they serve every method
---@return heapsim.Hooks
function client.check_hooks(name, hooks, standing)
  for key, value in pairs(errors.typed(name, "the hooks", hooks, "table or nil") or {}) do
    check_choice(name, "hook", key, HOOKS)
    if CHOICES[key] then
      check_choice(name, key, value, CHOICES[key])
    else
      errors.typed(name, key, value, key == "conservative" and "boolean" or "function")
    end
    if not standing and (ONLY_FOR[key] or name) ~= name then
      errors.raise(name, "%s is a hook of %s alone", key, ONLY_FOR[key])
    end
  end
  return hooks or {}
end

--- A client with no roots, whose listeners are the user's hooks.
---@param name string
---@param hooks any
---@param standing? boolean
---@return heapsim.Client
function client.hooked(name, hooks, standing)
  hooks = client.check_hooks(name, hooks, standing)
  local on_mark = hooks.on_mark
  local on = { free = hooks.on_free, copy = hooks.on_copy, mark = on_mark and function(address) on_mark(address) end }
  return { name = name, hooks = hooks, trace = hooks.trace, on = on, depth_first = hooks.order == "depth",
    grey_stack = hooks.order == "stack", conservative = hooks.conservative }
end

---@param machine userdata
---@param state heapsim.State
---@return heapsim.Roots?
function client.natural_roots(machine, state)
  if state.names then
    return table.move(state.names, 1, #state.names, 1, {})
  end
  return core.used_columns(machine).count and {} or nil
end

--- A client with the roots and hooks given, else the standing ones, else those that a machine has by
--- nature: a cell machine's lists, or a counting heap's holds.
---@param name string
---@param machine any
---@param roots any
---@param hooks any
---@param wanted? "heap"
---@return heapsim.Client
function client.rooted(name, machine, roots, hooks, wanted)
  local state = userdata.state(name, machine, wanted)
  errors.typed(name, "the roots", roots, "table or function or nil")
  local standing = hooks == nil and roots == nil
  local made = client.hooked(name, standing and state.hooks or hooks, standing)
  roots = roots or state.roots or client.natural_roots(machine, state)
  if not roots then
    errors.raise(name, "no roots were given or registered with set_roots; {} means none")
  end
  made.given, made.roots, made.keys = roots, rooting(name, state, roots)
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
