-- Following one call of a collector: each of its events is a step of the history.
local client = require "heapsim.machines.client"
local scene = require "heapsim.pictures.scene"
local tell = require "heapsim.pages.narrate_collection"

-- The calls after which every block is old.
local AGEING = { sweep = true, collect = true, compact = true, finish = true, minor = true }

---@class heapsim.Watch
---@field history heapsim.History
---@field call heapsim.Client
---@field name string
---@field source? string
---@field line? integer
---@field freed integer
---@field lost heapsim.Block[]
---@field began? boolean whether it opens a cycle
---@field first integer how many steps came before
---@field touched? integer[] the addresses of the event at hand
---@field returned? any[] set unless the call raises an error
local Watch = {}
Watch.__index = Watch

---@param phase string
---@param focus? (string|integer)[]
---@param says fun(change: heapsim.Change): string
function Watch:add(phase, focus, says)
  self.history:add({ call = self.name .. ": " .. phase, focus = focus, source = self.source, line = self.line }, says,
    self.touched)
end

--- A block, and the arrow by which it was reached.
---@param address integer
---@param from? integer
---@return (string|integer)[]
local function reached(address, from)
  return { address, from and from .. ">" .. address or "root " .. address }
end

--- What a watch does at each of the collector's events.
---@type table<string, fun(watch: heapsim.Watch, address: integer, detail: integer?)>
local EVENTS = {}

function EVENTS.root(watch, address, index)
  local roots = watch.history.overlay and watch.history.overlay.roots
  local key = roots and (roots[index + 1] or {}).key or not roots and watch.call.keys[index + 1] or nil
  if watch.name ~= "copy" then
    watch:add("root", reached(address), function() return tell.root(watch, key, address) end)
  elseif index == 0 then
    watch:add("roots", {}, function() return tell.flipped(watch) end)
  end
end

function EVENTS.mark(watch, address, from)
  if not (watch.history.overlay and watch.history.overlay.cycle) then
    watch:add("mark", reached(address, from), function() return tell.marked(watch.history, address, from) end)
  end
end

function EVENTS.freed(watch, address)
  watch.freed = watch.freed + 1
  watch:add("sweep", nil, function(change) return tell.swept(watch, address, change) end)
end

function EVENTS.grey(watch, address, from)
  local history = watch.history
  watch:add("grey", reached(address, from), function()
    return tell.greyed(history:block(address), from and history:block(from))
  end)
end

function EVENTS.black(watch, address, grey)
  watch:add("black", { address }, function() return tell.blackened(watch.history:block(address), grey) end)
end

function EVENTS.lost(watch, address)
  local block = watch.history:block(address)
  table.insert(watch.lost, block)
  watch.history.overlay.lost[block.tag] = true
  watch:add("lost", { address }, function() return tell.lost(block) end)
end

function EVENTS.recall(watch, address)
  local block = watch.history:block(address)
  watch.history.overlay.remembered[block.tag] = true
  watch:add("remembered", { address }, function() return tell.recalled(block) end)
end

--- The new heap cannot be read yet, so a copy has the original's shape until the call returns.
function EVENTS.copy(watch, address, to)
  local history, copying = watch.history, watch.history.overlay.copying
  local block, copy = history:block(address), history:block(address)
  copy.address, copy.start, copy.marked = to, block.start + to - address, false
  copying.of[address], copying.copies[#copying.copies + 1] = copy, copy
  copying.free = math.max(copying.free or 0, copy.start + copy.extent)
  history.stage.used = math.max(history.stage.used, copying.free - history.stage.base)
  for source in pairs(history.overlay.mirror.sources[address] or {}) do
    watch.touched[#watch.touched + 1] = copying.scanned[source] and source
  end
  watch:add("copy", { address, "copy " .. address, "forward " .. address }, function()
    return tell.copied(block, to, copying.scan and history:block(copying.scan), not copying.depth_first)
  end)
end

function EVENTS.scan(watch, address)
  local history, copying = watch.history, watch.history.overlay.copying
  watch.touched[2] = copying.scan
  copying.scanned[address], copying.scan = true, not copying.depth_first and address or nil
  watch:add("scan", { "copy " .. address }, function() return tell.scanned(history, history:block(address)) end)
end

--- Has the overlay note the roots as the collector reads them, so that all are drawn from the first step.
function Watch:note_roots()
  local call, history = self.call, self.history
  local read = call.roots
  function call.roots(mark)
    local roots = {}
    local returned = read(function(root, key)
      if mark(root, key) == false then
        return false
      end
      roots[#roots + 1] = { key = key == nil and #roots + 1 or key, tag = history:block(root).tag }
    end)
    local spared = call.spared and scene.block_at(history.machine, call.spared)
    roots[#roots + 1] = spared and { key = "realloc", tag = spared.tag }
    history.overlay.roots = roots
    return returned
  end
end

--- Brings the overlay up to what the call has left.
function Watch:settle()
  local overlay, result = self.history.overlay, self.returned and self.returned[1]
  if self.began and not result or self.name == "finish" and result then
    overlay.cycle = nil
  end
  overlay.lost, overlay.remembered = {}, result and AGEING[self.name] and {} or overlay.remembered
  if overlay.copying and result then
    overlay.copying.done, overlay.copying.scan, overlay.copying.free = true, nil, nil
    for _, copy in ipairs(overlay.copying.copies) do
      local real = scene.block_at(result, copy.address)
      copy.start, copy.extent, copy.size = real.start, real.extent, real.size
      overlay.copying.free = math.max(overlay.copying.free or 0, copy.start + copy.extent)
    end
  end
end

function Watch:__close()
  local history, overlay = self.history, self.history.overlay
  if overlay and not history.cut and history:is_open() then
    self:settle()
  end
  self.touched = nil
  if not (self.name == "step" and self.returned and #history.steps > self.first) then
    self:add("done", {}, function() return tell.finished(self) end)
  end
  history.watching = false
  if overlay then
    overlay.copying, overlay.roots = nil, overlay.cycle and overlay.roots or {}
  end
end

--- Listens to a call of the collector, until the watch is closed.
---@param history heapsim.History
---@param call heapsim.Client
---@param source? string
---@param line? integer
---@return heapsim.Watch? nil if there is nothing to follow
return function(history, call, source, line)
  -- A collector that a hook starts is refused, and must not disturb the one that is running.
  if history.cut or history.watching then
    return nil
  end
  local watch = setmetatable({ history = history, call = call, name = call.name, source = source, line = line,
    freed = 0, lost = {}, first = #history.steps }, Watch)
  local overlay = history.overlay
  history.watching = true
  if overlay then
    overlay:reread_roots()
    if call.roots then
      watch:note_roots()
    end
    if call.name == "begin" and not overlay.cycle then
      watch.began, overlay.cycle = true, { barrier = call.barrier, roots = call.given }
    elseif call.name == "copy" then
      overlay.copying = { copies = {}, of = {}, scanned = {}, depth_first = call.depth_first or call.grey_stack }
    end
  end
  for event, handle in pairs(EVENTS) do
    client.listen(call, event, function(address, detail)
      watch.touched = { address }
      if not history.cut then handle(watch, address, detail) end
    end)
  end
  return watch
end
