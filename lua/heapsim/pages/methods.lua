-- The methods of a recorded machine. It gets a metatable of its own, so one that is not recorded pays
-- nothing.
local core = require "heapsim.core"
local narrate = require "heapsim.pages.narrate"
local scene = require "heapsim.pictures.scene"
local tell = require "heapsim.pages.narrate_collection"
local userdata = require "heapsim.support.userdata"

--- A machine's history, if a call can add to it: a collector's hooks cannot change anything.
---@param machine any
---@return heapsim.History?
local function listening(machine)
  local _, open, state = core.inspect(machine)
  local history = open and state.history
  return history and not history.cut and not history.watching and history or nil
end

--- Calls a method of a heap with a user's allocator. A fault is a step too.
---@param history heapsim.History
---@param name string
---@param method function
---@param machine userdata
---@param ... any
---@return table results
local function guarded(history, name, method, machine, ...)
  local results = table.pack(pcall(method, machine, ...))
  if results[1] then
    if name == "alloc" and results[2] and history.names then
      core.Heap.__index.name(machine, results[2], table.remove(history.names, 1))
    end
    return table.pack(table.unpack(results, 2, results.n))
  end
  local fault = require("heapsim.workloads.devices.faults").of(results[2])
  if fault then
    history:add({ call = narrate.call(name, ...), failed = true, stopped_write = fault.what:find "^wrote %d" ~= nil,
      focus = fault.victim_size > 0 and { fault.victim } or nil }, function() return fault.message end)
  end
  error(results[2], 0)
end

--- The addresses at which a call has acted; nothing if that may be anywhere.
---@param history heapsim.History
---@param name string
---@param arguments any[]
---@param result any
---@return integer[]?
local function touched_by(history, name, arguments, result)
  local overlay, block = history.overlay, arguments.block
  if name == "alloc" then
    if result then overlay:wrote(history:block(result), result, 0) end
    return { result }
  elseif name == "free_tag" then
    block = overlay.mirror.by_tag[tonumber(arguments[1])]
  elseif name == "write" and block then
    local address, length = core.address_of(history.machine, arguments[1]), #tostring(arguments[2])
    overlay:wrote(block, address, length)
    block = address + length <= block.address + block.size and block
  elseif name == "given" then -- its blocks can have the tags of earlier ones
    overlay.written, overlay.held = {}, {}
    return nil
  elseif name ~= "free" and name ~= "realloc" and name ~= "name" then
    return nil
  end
  return block and { block.address, name == "realloc" and result or nil } or nil
end

--- A method that is one step.
---@param name string
---@param method function
---@return function
local function reporting(name, method)
  return function(machine, ...)
    local history, arguments = listening(machine), { ... }
    if not history or name == "name" and arguments[2] == nil then
      return method(machine, ...)
    end
    arguments.block = history.overlay and scene.block_at(machine, arguments[1])
    local results = history.own and guarded(history, name, method, machine, ...) or table.pack(method(machine, ...))
    history:add({ call = narrate.call(name, ...), failed = results[2] ~= nil }, function(change)
      return narrate.operation(history, name, arguments, results, change)
    end, history.overlay and touched_by(history, name, arguments, results[1]))
    return table.unpack(results, 1, results.n)
  end
end

--- A method that changes a reference or a hold. Its first step tells the change with any barrier, and
--- a cascade follows count by count.
---@param name string
---@param method function
---@return function
local function mutating(name, method)
  return function(machine, ...)
    local history, arguments = listening(machine), { ... }
    local from = history and scene.block_at(machine, arguments[1])
    if not from then
      return method(machine, ...)
    end
    local overlay, on, cascading = history.overlay, {}, false
    local to = scene.block_at(machine, arguments[name == "set" and 3 or 2])
    local options = arguments[name == "set" and 4 or 3]
    local weak = name ~= "unlink" and to and type(options) == "table" and rawget(options, "weak")
    local gained = (name == "set" or name == "link") and not weak and to
    local rises = name == "retain" or gained
    local first = { call = narrate.call(name, ...) }
    local remarks, targets, touched = {}, {}, { from.address, to and to.address }
    -- A new field shifts the arrows of the others, so what has changed would be too much to point at.
    first.focus = name == "set" and { from.address, to and from.address .. ">" .. to.address } or nil

    local function add(phase, focus, says)
      local step = first or { call = name .. ": " .. phase, focus = focus }
      history:add(step, function(change)
        if first then
          local black, white = history:block(from.address), gained and history:block(gained.address)
          local exposed = overlay.cycle and white and black.color == "black" and white.color == "white"
          remarks[#remarks + 1] = exposed and tell.unguarded(overlay.cycle.barrier, black, white) or nil
          table.insert(remarks, 1, narrate.MUTATIONS[name](from, to, arguments[2])
            .. (weak and " The reference is weak: no collector follows or counts it." or ""))
        end
        remarks[#remarks + 1] = says and says(change)
        return table.concat(remarks, " ")
      end, touched)
      first, remarks, touched = nil, {}, {}
    end
    function on.barrier(greyed, other)
      table.insert(first.focus or {}, greyed)
      table.insert(touched, greyed)
      remarks[#remarks + 1] = tell.barrier(overlay.cycle.barrier, history:block(greyed), history:block(other))
    end
    function on.remember()
      overlay.remembered[from.tag], first.of_ages = true, tell.remembered(from, to)
    end
    function on.count(address)
      if first and (name == "retain" or name == "release") then
        overlay.held[from.tag] = nil
      end
      table.insert(touched, address)
      table.insert(first and first.focus or {}, address)
      add("count", { address }, function() return tell.counted(history:block(address), rises, cascading) end)
      rises = false
    end
    function on.free(address)
      targets = {}
      for i, target in ipairs(scene.strong_targets(machine, history:block(address))) do
        targets[i] = history:block(target)
      end
    end
    function on.freed(address)
      cascading, touched = true, { address }
      add("free", nil, function(change) return tell.dropped(address, change, targets) end)
    end

    local results = table.pack(core[name](machine, { name = name, on = on }, ...))
    if first then
      add()
    end
    return table.unpack(results, 1, results.n)
  end
end

local METATABLES = {}
for kind, metatable in pairs { ["heap"] = core.Heap, ["cell machine"] = core.Cells } do
  local recording = {}
  for event, handler in pairs(metatable) do
    recording[event] = handler
  end
  recording.__index = setmetatable({}, { __index = metatable.__index })
  for wrap, names in pairs { [reporting] = narrate.OPERATIONS, [mutating] = narrate.MUTATIONS } do
    for name in pairs(names) do
      recording.__index[name] = metatable.__index[name] and wrap(name, metatable.__index[name])
    end
  end
  METATABLES[kind] = recording
end

--- Has a machine's methods report to its history.
---@param machine userdata
return function(machine)
  debug.setmetatable(machine, METATABLES[select(2, userdata.state("record", machine))])
end
