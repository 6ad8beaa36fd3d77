-- A seeded program runs on a heap and on the plain reference, which must agree after every step.
local Graph = require "spec.reference.collectors"
local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local support = require "spec.support"

local SEEDS = tonumber(os.getenv "HEAPSIM_SEEDS") or 6

local function addresses(blocks)
  return support.column(blocks, "address")
end

local function equal(wanted, got, what)
  if wanted ~= got then
    error(("%s: expected %s, got %s"):format(what, wanted, got), 2)
  end
end

local function same(blocks, got, what)
  equal(table.concat(addresses(blocks), " "), table.concat(got, " "), what)
end

local Run = {}
Run.__index = Run

function Run:roots()
  local roots = {}
  for i = 1, 3 do
    roots[#roots + 1] = self.variables[i] and not self.variables[i].dead and self.variables[i] or nil
  end
  return roots
end

function Run:hooks(hooks)
  hooks.trace = self.traced and function(address, mark)
    local target = self.graph:where(function(block) return block.address == address end)[1].fields.traced
    if target then
      mark(target.address)
    end
  end or nil
  return hooks
end

--- A program can only touch what it reaches, which Yuasa's barrier relies on. The others need not.
function Run:pick()
  local honest = self.graph.barrier == "yuasa" or self.random(1, 4) > 1
  local blocks = honest and self.graph:copy(self:roots()) or self.graph.blocks
  return blocks[self.random(1, math.max(#blocks, 1))]
end

function Run:compare()
  local h, graph = self.h, self.graph
  assert(h:check())
  local blocks, n = graph:where(type), 0
  for _, row in ipairs(h:blocks()) do
    if not row.free then
      n = n + 1
      local block = blocks[n]
      equal(block.address, row.address, "address")
      equal(block.tag, row.tag, "tag")
      equal(-block.tag, row.data, "data")
      equal(block.name, h:name(row.address), "name")
      equal(string.pack("i2", block.tag), h:read(row.address, 2), "contents")
      equal(graph.counting and graph:count(block) or nil, row.count, "count")
      equal(block.color or "white", row.color or "white", "color")
      equal(row.age and (block.old and "old" or "young"), row.age, "age")
      for i = 1, Graph.FIELDS do
        equal(block.fields[i] and block.fields[i].address, h:get(row.address, i), "field")
      end
      local referred = { [block.fields.link or false] = true }
      for i = 1, Graph.FIELDS do
        referred[block.fields[i] or false] = true
      end
      same(graph:where(function(other) return referred[other] end), h:links(row.address), "links")
    end
  end
  equal(#blocks, n, "blocks")
end

-- ---- What the program does to a block ----

function Run:store(block, slot, target)
  local weak = self.weak and self.random(1, 4) == 1
  local freed, wanted = self.h:set(block.name or block.address, slot, target and target.address, { weak = weak }),
    self.graph:store(block, slot, target, weak)
  same(wanted, freed or {}, "freed by set")
end

function Run:alloc(parent)
  self.tags = self.tags + 1
  local block = self.graph:alloc(assert(self.h:alloc(self.random(2, 40), -self.tags)))
  block.tag, block.name = self.tags, self.tags % 3 == 0 and "b" .. self.tags or nil
  self.h:write(block.address, string.pack("i2", block.tag))
  self.h:name(block.address, block.name)
  if parent and self.random(1, 8) > 1 then
    self:store(parent, self.random(1, Graph.FIELDS), block)
  else
    self.variables[self.random(1, 3)] = block
  end
end

function Run:set(block)
  self:store(block, self.random(1, Graph.FIELDS), self.random(1, 5) > 1 and self:pick() or nil)
end

--- Moves a reference from one block to another: the way to hide a block from a marker.
function Run:move(block)
  local slot, other = self.random(1, Graph.FIELDS), self:pick()
  if other and block.fields[slot] and not block.weak[slot] then
    self:store(other, self.random(1, Graph.FIELDS), block.fields[slot])
    return block.dead or self:store(block, slot, nil)
  end
end

function Run:link(block)
  local linked, target = block.fields.link, self:pick() or block
  local weak = self.weak and self.random(1, 2) == 1
  target = linked or target
  if linked and not weak then
    local freed = self.h:unlink(block.address, linked.address)
    same(self.graph:store(block, "link", nil), freed or {}, "freed by unlink")
  else
    local freed = self.h:link(block.address, target.address, { weak = weak })
    same(self.graph:store(block, "link", target, weak), freed or {}, "freed by link")
  end
end

function Run:trace(block)
  block.fields.traced = self.traced and self:pick() or nil
end

function Run:root(block)
  self.variables[self.random(1, 3)] = block
end

function Run:realloc(block)
  block.address = assert(self.h:realloc(block.address, self.random(2, 60)))
end

function Run:free(block)
  if not self.graph.counting then
    self.h:free(block.address)
    self.graph:free(block)
  elseif block.holds == 0 then
    self.h:retain(block.address)
    block.holds = 1
  end
end

function Run:release()
  for _, block in ipairs(self.graph:where(function(block) return block.holds > 0 and self.random(1, 3) == 1 end)) do
    same(self.graph:release(block), self.h:release(block.address), "freed by release")
  end
end

function Run:clone()
  local original <close> = self.h
  self.h = original:clone()
end

local ACTIONS = {
  "alloc", "alloc", "alloc", "alloc", "alloc", "set", "set", "move", "move", "move", "move", "link", "link", "trace",
  "root", "realloc", "free", "release", "clone",
}

function Run:mutate(count)
  for _ = 1, count do
    local block = self:pick()
    self[block and ACTIONS[self.random(1, #ACTIONS)] or "alloc"](self, block)
  end
  self:compare()
end

-- ---- The collectors ----

function Run:collect(order)
  local marked = {}
  local hooks = self:hooks { order = order, on_mark = function(address) marked[#marked + 1] = address end }
  local result = self.h:collect(addresses(self:roots()), hooks)
  local freed, wanted = self.graph:collect(self:roots(), order)
  same(wanted, marked, "marked")
  same(freed, result.freed, "freed")
end

function Run:copy(order)
  local copied, copies = {}, {}
  local function on_copy(from, to) copied[#copied + 1], copies[from] = from, to end
  local hooks = self:hooks { order = order, on_copy = on_copy }
  local to, moves = assert(self.h:copy(addresses(self:roots()), hooks))
  same(self.graph:copy(self:roots(), order), copied, "copied")
  assert.same(copies, moves)
  self:compare()
  local fresh <close> = heapsim.new(self.model)
  self.graph:collect(self:roots())
  local requested = {}
  for _, row in ipairs(self.h:blocks()) do
    requested[row.address] = row.requested
  end
  for _, from in ipairs(self.model:find "^tlsf" and {} or copied) do -- its search rounds a request up
    equal(fresh:alloc(requested[from]), moves[from], "the copy's place")
  end
  for _, block in ipairs(self.graph.blocks) do
    block.address = moves[block.address]
  end
  self.h = to
end

function Run:minor(order)
  local result = self.h:minor(addresses(self:roots()), self:hooks { order = order })
  local freed, remembered = self.graph:minor(self:roots())
  same(freed, result.freed, "freed")
  same(remembered, result.remembered, "remembered")
end

function Run:cycle(barrier)
  local function roots(mark)
    for _, root in ipairs(self:roots()) do
      mark(root.address)
    end
  end
  local hooks = self:hooks { barrier = barrier, order = self.weak and self.traced and "stack" or nil }
  equal(self.graph:begin(self:roots(), barrier, hooks.order), self.h:begin(roots, hooks), "grey")
  for _ = 1, self.random(0, 8) do
    local count = self.random(0, 2)
    equal(self.graph:step(count), self.h:step(count), "grey")
    self:mutate(5)
    same(self.graph.greys, require "heapsim.core".greys(self.h), "work list")
  end
  local result = self.h:finish()
  local freed, lost = self.graph:finish(self:roots(), self.traced)
  same(freed, result.freed, "freed")
  same(lost, result.lost, "lost")
  self.lost = self.lost + #lost
end

--- Runs the collectors in turn between mutations, and returns how many blocks they lost.
local function play(model, counting, turns)
  local lost = 0
  model = model .. (counting and ",counting=true" or "")
  for seed = 1, SEEDS do
    local run = setmetatable({
      model = model, h = heapsim.new(model), graph = Graph.new(counting), random = new_random(seed),
      traced = seed % 2 == 0, weak = (seed - 1) % 6 >= 4, variables = {}, tags = 0, lost = 0,
    }, Run)
    for round = 1, 8 do
      local turn = turns[round % #turns + 1]
      run:mutate(30)
      run[turn[1]](run, turn[2])
      run:compare()
    end
    lost = lost + run.lost
  end
  return lost
end

local MODELS = { "heap4,regions=256+512+16K" }
for _, name in ipairs(heapsim.models) do
  table.insert(MODELS, name .. ",size=16K")
end

for _, model in ipairs(MODELS) do
  describe(("on %s, the reference agrees with"):format(model), function()
    for _, order in ipairs { "breadth", "depth", "stack" } do
      for _, method in ipairs { "collect", "copy", "minor" } do
        it(("%s in %s order"):format(method, order), function()
          assert.equal(0, play(model, false, { { method, order } }))
        end)
      end
    end

    for _, barrier in ipairs { "dijkstra", "steele", "yuasa" } do
      it(("a cycle under %s, which loses nothing"):format(barrier), function()
        assert.equal(0, play(model, false, { { "cycle", barrier } }))
      end)
    end

    it("a cycle with no barrier, which loses a block", function()
      assert.is_true(play(model, false, { { "cycle", "none" } }) > 0)
    end)

    for _, counting in ipairs { false, true } do
      it("all collectors in turn" .. (counting and ", with counts" or ""), function()
        assert.equal(0, play(model, counting, {
          { "minor" }, { "cycle", "yuasa" }, { "copy", "depth" }, { "minor" }, { "cycle", "steele" },
          { "collect", "depth" }, { "cycle", "dijkstra" }, { "copy" },
        }))
      end)
    end
  end)
end
