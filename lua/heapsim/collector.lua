-- The collector's methods. They turn any form of roots into the one callback that the C core takes.
local core = require "heapsim.core"
local errors = require "heapsim.errors"
local lists = require "heapsim.lists"
local objects = require "heapsim.objects"
local results = require "heapsim.results"
local text = require "heapsim.text"

local collector = {}

local HOOKS = { trace = "function", on_mark = "function", on_free = "function" }

--- Marks the array part of a table of roots in order, then the named roots by name.
---@param roots table
---@param mark fun(root: any, key: any)
local function mark_table(roots, mark)
  local count, named = 0, {}
  for index, root in ipairs(roots) do
    count = index
    mark(root, index)
  end
  for key, root in pairs(roots) do
    if math.type(key) ~= "integer" or key < 1 or key > count then
      named[key] = root
    end
  end
  for _, key in ipairs(text.sorted_keys(named)) do
    mark(named[key], key)
  end
end

--- Refuses a callback that marked nothing and returned addresses instead, whose blocks would be lost.
---@param name string
---@param what string
---@param returned any
local function refuse_returned(name, what, returned)
  if type(returned) == "table" and not getmetatable(returned) then
    returned = select(2, next(returned))
  end
  if math.type(returned) == "integer" or type(returned) == "string" then
    errors.raise(name, "the %s must call mark with each of its references, not return them", what)
  end
end

--- The trace hook for the C core.
---@param name string
---@param trace? fun(address: integer, mark: function)
---@return fun(address: integer, mark: function)?
local function tracing(name, trace)
  return trace and function(address, mark)
    local marked = false
    local returned = trace(address, function(...)
      marked = true
      mark(...)
    end)
    refuse_returned(name, "trace hook", not marked and returned)
  end
end

--- The callback for the C core. It appends each root's key to `keys`.
---@param name string
---@param state heapsim.State
---@param roots heapsim.Roots
---@param keys any[]
---@return fun(mark: function)
local function rooting(name, state, roots, keys)
  return function(mark)
    local function mark_root(root, key)
      if state.names then
        local number = lists.number(name, state, root, true)
        root, key = core.LIST_ROOTS + number, state.names[number]
      end
      mark(root, key)
      keys[#keys + 1] = key == nil and #keys + 1 or key
    end
    if type(roots) == "table" then
      mark_table(roots, mark_root)
    else
      local returned = roots(mark_root)
      refuse_returned(name, "roots callback", not keys[1] and returned)
    end
  end
end

--- The roots and hooks of a call: those given, else the standing ones, else a cell machine's lists.
---@param name string
---@param state heapsim.State
---@param roots any
---@param hooks any
---@return heapsim.Roots
---@return heapsim.Hooks
local function choose(name, state, roots, hooks)
  errors.typed(name, "the roots", roots, "table or function or nil")
  hooks = errors.options(name, hooks == nil and roots == nil and state.hooks or hooks, HOOKS, "hook")
  roots = roots or state.roots or state.names and table.move(state.names, 1, #state.names, 1, {})
  if not roots then
    errors.raise(name, "no roots were given or registered with set_roots; {} means none")
  end
  return roots, hooks
end

--- Calls a function of the C core that changes marks or blocks, with a history looking on.
---@param name "mark"|"sweep"|"collect"|"compact"
---@param machine userdata
---@param state heapsim.State
---@param roots? heapsim.Roots
---@param hooks heapsim.Hooks
---@return any
local function run(name, machine, state, roots, hooks)
  local keys, on_mark = {}, hooks.on_mark
  local watch <close> = state.history and state.history:watch(name, keys)
  local result = core[name](machine, roots and rooting(name, state, roots, keys), tracing(name, hooks.trace),
    watch and function(index, address) watch:root(index, address) end,
    (watch or on_mark) and function(address, from)
      if watch then watch:marked(address, from) end
      if on_mark then on_mark(address) end
    end,
    hooks.on_free, watch and function(address) watch:swept(address) end)
  if watch then
    watch.result = result
  end
  return result
end

---@param name "mark"|"collect"|"compact"
---@param wanted? string
---@return fun(machine: userdata, roots?: heapsim.Roots, hooks?: heapsim.Hooks): any
local function from_roots(name, wanted)
  return function(machine, roots, hooks)
    local state = objects.state(name, machine, wanted)
    return (run(name, machine, state, choose(name, state, roots, hooks)))
  end
end

collector.mark = from_roots "mark"
collector.collect = from_roots "collect"

local compact = from_roots("compact", "heap")

---@param heap heapsim.Heap
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return table<integer, integer>
function collector.compact(heap, roots, hooks)
  return results.moves(compact(heap, roots, hooks))
end

---@param machine userdata
---@param hooks? heapsim.Hooks
---@return heapsim.Sweep
function collector.sweep(machine, hooks)
  local state = objects.state("sweep", machine)
  return run("sweep", machine, state, nil, errors.options("sweep", hooks or state.hooks, HOOKS, "hook"))
end

---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
function collector.set_roots(machine, roots, hooks)
  local state = objects.state("set_roots", machine)
  errors.typed("set_roots", "the roots", roots, "table or function or nil")
  errors.options("set_roots", hooks, HOOKS, "hook")
  state.roots, state.hooks = roots, hooks
end

--- The roots of a call as the C core takes them, its trace hook, and the table that gets the keys.
---@param name string
---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return fun(mark: function) roots
---@return function? trace
---@return any[] keys
function collector.prepare(name, machine, roots, hooks)
  local state, keys = objects.state(name, machine), {}
  roots, hooks = choose(name, state, roots, hooks)
  return rooting(name, state, roots, keys), tracing(name, hooks.trace), keys
end

---@param machine userdata
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return integer[] live
---@return integer[] garbage
function collector.reachable(machine, roots, hooks)
  local callback, trace = collector.prepare("reachable", machine, roots, hooks)
  return core.reachable(machine, callback, trace)
end

---@param machine userdata
---@param address integer
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return integer[]? path
---@return any? key
function collector.why(machine, address, roots, hooks)
  local callback, trace, keys = collector.prepare("why", machine, roots, hooks)
  local path, root = core.why(machine, callback, trace, nil, nil, nil, nil, address)
  if not path then
    return nil
  end
  return path, keys[root] or "Free"
end

--- The C core calls this when a request fails under auto_collect.
---@param machine userdata
---@param spared? integer a block that is being resized
---@return boolean collected false if there are no roots to collect with
function collector.reclaim(machine, spared)
  local state = objects.state("collect", machine)
  if not (state.roots or state.names) then
    return false
  end
  local roots, hooks = choose("collect", state)
  run("collect", machine, state, not spared and roots or function(mark)
    rooting("collect", state, roots, {})(mark)
    mark(spared, "realloc")
  end, hooks)
  return true
end

return collector
