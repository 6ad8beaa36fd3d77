local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local reference = require "spec.reference"

local MODELS = {
  "pool,size=3001", "pool,size=2K,align=4", "pool,size=6K,align=32", "heap4,size=3003", "heap4,size=4K,pointer=8",
  "tlsf,size=5005", "tlsf,size=200K", "buddy,size=4K", "buddy,size=5000,min_block=4",
  "heap4,size=4001,align=16,base=1003", "heap4,size=3K,align=4,pad=true", "heap4,regions=1001+500+2K,base=4",
  "tlsf,size=5005,pointer=4", "list,split=never,regions=100+500+200+300+600+40+90",
}
for _, fit in ipairs { "first", "best", "worst", "next" } do
  for _, model in ipairs {
    "list,size=2000", "list,size=3001,base=1001,header=5,align=3", "implicit", "implicit,size=3000",
    "implicit,size=4001,tag=4,align=8,scrub=false", "implicit,size=5K,tag=8,align=16",
    "freelist,size=2000,base=100,header=4,align=4", "freelist,size=900,order=lifo",
    "freelist,size=700,order=fifo,align=8", "freelist,size=700,order=lifo,align=8", "freelist,size=900,coalesce=false",
    "freelist,size=900,order=fifo,coalesce=false", "freelist,size=900,order=smallest",
    "freelist,size=900,order=largest,header=2", "list,regions=900+50+700,place=high,header=2,split=9",
    "csapp,size=3001", "csapp,size=2K,footer=none,align=4,prev_bit=true", "csapp,size=3K,footer=free,list=lifo,word=8",
    "csapp,size=2K,list=address,base=0x1000,prev_bit=true,min_block=24", "csapp,size=2K,footer=free,word=2",
  } do
    MODELS[#MODELS + 1] = model .. ",fit=" .. fit
  end
end

-- A heap and its reference, driven together.
local Pair = {}
Pair.__index = Pair

local function new_pair(model, seed)
  local h = heapsim.new(model)
  local options = h:options()
  return setmetatable({
    h = h, plain = reference[options.model](options), options = options, random = new_random(seed), held = {},
    tags = 0, live = 0, peak_live = 0, failures = 0, footprint = 0,
  }, Pair)
end

function Pair:address(block)
  return block.start + self.plain.header
end

--- Notes where the reference put a block, or that it could not; the heap must have done the same.
function Pair:settle(block, size, address, message, reason)
  if address ~= (block and self:address(block)) then
    assert.equal(block and self:address(block), address, message)
  elseif not block then
    self.failures = self.failures + 1
    local needed = tonumber(message:match "%((%d+) with overhead") or size
    assert(needed >= self.plain.extent(size))
    assert.equal(self.h:stats().free_bytes >= needed and "fragmented" or "exhausted", reason)
  else
    self.live, block.requested = self.live + size, size
    self.peak_live = math.max(self.peak_live, self.live)
    self.footprint = math.max(self.footprint, block.start + block.extent - (self.options.base or 0))
  end
  return block
end

function Pair:alloc(size)
  local data = self.random(-5, 5)
  local block = self:settle(self.plain:place(self.plain.extent(size)), size, self.h:alloc(size, data))
  if block then
    self.tags = self.tags + 1
    block.tag, block.data, block.contents = self.tags, data, string.char(self.tags % 255 + 1):rep(math.min(size, 300))
    self.h:write(self:address(block), block.contents)
    table.insert(self.held, block)
  end
end

function Pair:realloc(index, size)
  local old, extent = self.held[index], self.plain.extent(size)
  local address, requested = self:address(old), old.requested
  local block = self.plain:resize(old, extent) and old or self.plain:place(extent)
  if block then
    block.tag, block.data, block.contents = old.tag, old.data, old.contents:sub(1, size)
    self.held[index], self.live = block, self.live - requested
    if block ~= old then self.plain:release(old) end
  end
  self:settle(block, size, self.h:realloc(address, size))
end

function Pair:free(index)
  local block = table.remove(self.held, index)
  assert(self.h:read(self:address(block), #block.contents) == block.contents, "the contents have changed")
  if self.random(1, 2) == 1 then
    self.h:free(self:address(block))
  else
    self.h:free_tag(block.tag)
  end
  self.live = self.live - block.requested
  self.plain:release(block)
end

function Pair:step(largest, filling)
  local choice, size = self.random(1, 100), self.random(1, self.random(1, largest))
  if choice == 1 then
    self.h = self.h:clone()
  elseif choice == 2 and self.plain.optimize then
    self.h:optimize()
    self.plain:optimize()
  elseif not self.held[1] or choice < (filling and 65 or 20) then
    self:alloc(size)
  elseif choice < 85 then
    self:free(self.random(1, #self.held))
  else
    self:realloc(self.random(1, #self.held), size)
  end
end

local function same_fields(wanted, actual)
  for name, value in pairs(wanted) do
    if actual[name] ~= value then
      error(("%s is %s, but the reference has %s, in\n%s"):format(name, actual[name], value, actual))
    end
  end
end

function Pair:compare()
  local blocks, free_bytes, largest = self.h:blocks(), 0, 0
  for i, block in ipairs(self.plain.blocks) do
    same_fields({
      start = block.start, extent = block.extent, free = block.free, tag = block.free and -1 or block.tag,
      requested = block.free and 0 or block.requested, data = not block.free and block.data or nil,
      size = math.max(0, block.extent - self.plain.header - self.plain.footer),
    }, blocks[i] or {})
    if block.free then
      free_bytes, largest = free_bytes + block.extent, math.max(largest, block.extent)
    end
  end
  same_fields({
    live = self.live, peak_live = self.peak_live, failures = self.failures, footprint = self.footprint,
    free_bytes = free_bytes, allocated_blocks = #self.held, free_blocks = #self.plain.blocks - #self.held,
    overhead = self.options.size - self.live - free_bytes,
    fragmentation = free_bytes > 0 and 1 - largest / free_bytes or 0, searched = self.plain.searched,
  }, self.h:stats())
  for i, entry in ipairs(self.plain.list and self.h:free_list() or {}) do
    same_fields({ self.plain.list[i].start, self.plain.list[i].extent }, entry)
  end
  if self.plain.words then
    local words, list = self.plain:words()
    for address, value in pairs(words) do
      assert(("<I" .. self.options.word):unpack(self.h:read(address, self.options.word)) == value, address)
    end
    for i, entry in ipairs(self.options.list ~= "implicit" and self.h:free_list() or {}) do
      same_fields({ list[i].start, list[i].extent }, entry)
    end
  end
  assert(self.h:check())
end

describe("against a plain reference,", function()
  for seed, model in ipairs(MODELS) do
    it(model .. " agrees after every random step" .. (model:find "fit=[bwn]" and " #slow" or ""), function()
      local pair = new_pair(model, seed)
      for step = 1, 500 do
        pair:step(pair.options.size // 8, step % 250 < 180)
        pair:compare()
        if step % 10 == 0 then
          local largest = pair.h:stats().largest_free
          assert.is_nil((pair.h:clone():alloc(largest + 1)))
          assert.is_truthy(largest == 0 or pair.h:clone():alloc(largest))
        end
      end
      assert.is_true(pair.failures > 0 and pair.tags > 40, "the run was too easy")
    end)
  end

  for seed, model in ipairs {
    "list,fit=first", "list,fit=best", "list,fit=worst", "list,fit=next", "pool,align=4", "freelist",
  } do
    it(("the index agrees on %s while it grows three levels deep and shrinks #slow"):format(model), function()
      local pair = new_pair(model .. ",size=40K", seed)
      for _ = 1, 1500 do
        pair:alloc(pair.random(1, 50))
      end
      for index = #pair.held, 1, -2 do
        pair:free(index)
      end
      assert.is_true(pair.h:stats().free_blocks > 16 * 16)
      local step = 0
      while pair.held[1] do
        step = step + 1
        pair:step(80, step < 800)
        if step % 100 == 0 then pair:compare() end
      end
      pair.h:optimize()
      assert.equal(1, #pair.h:blocks())
    end)
  end
end)
