-- Every model again, from its rules, in plain Lua and with no index. Each takes a heap's options.
local Tiling = require "spec.reference.tiling"

local round_up = Tiling.round_up
local reference = {}

local function after_header(header, align)
  return function(n) return header + round_up(n, align) end
end

function reference.list(o)
  local start, areas = o.base, {}
  for i, size in ipairs(o.regions or { o.size }) do
    areas[i], start = { start, start + size }, start + size
  end
  local list = { fit = o.fit, header = o.header, extent = after_header(o.header, o.align) }
  list.min_rest = o.split == "never" and math.huge or o.split or o.header + o.align
  function list:place(extent)
    local hole = o.place == "high" and self:choose(extent)
    if not hole then
      return Tiling.place(self, extent)
    end
    local block = hole
    if hole.extent - extent >= self.min_rest then
      block = { start = hole.start + hole.extent - extent, extent = extent, region = hole.region }
      hole.extent = hole.extent - extent
      table.insert(self.blocks, self:index(hole) + 1, block)
    end
    block.free, self.rover = false, block.start + block.extent
    return block
  end
  return Tiling.over(list, areas)
end

function reference.heap4(o)
  local align, start, areas = o.align or 8, o.base or 0, {}
  local header = round_up(2 * o.pointer, align)
  for i, size in ipairs(o.regions or { o.size }) do
    areas[i], start = { round_up(start, align), (start + size - header) // align * align }, start + size
  end
  return Tiling.over({
    header = header, min_rest = 2 * header + 1, resize = function() return false end,
    extent = function(n) return header + round_up(n, align) + (o.pad and n % align == 0 and align or 0) end,
  }, areas)
end

function reference.implicit(o)
  local function extent(n) return round_up(2 * o.tag + n, o.align) end
  local start = round_up(o.tag, o.align) - o.tag
  return Tiling.new({ fit = o.fit, header = o.tag, footer = o.tag, min_rest = extent(1), extent = extent },
    start, (o.size - start) // o.align * o.align)
end

function reference.pool(o)
  local pool = { header = o.align, min_rest = o.align, extent = after_header(o.align, o.align) }
  function pool:choose(extent)
    for _, block in ipairs(self.blocks) do
      while block.free and block.extent < extent and self:free_beside(block, 1) do
        self:join(block, self:free_beside(block, 1))
      end
      if block.free and block.extent >= extent then
        return block
      end
    end
  end
  function pool:release(block)
    self:join(block, self:free_beside(block, 1)).free = true
  end
  function pool:optimize()
    self:choose(math.huge)
  end
  return Tiling.new(pool, 0, o.size // o.align * o.align)
end

function reference.buddy(o)
  local buddy = { fit = "best", header = 0, min_rest = 1 }
  function buddy.extent(n)
    return 1 << math.ceil(math.log(math.max(n, o.min_block), 2))
  end
  function buddy:split(block, extent)
    while block.extent > extent do
      Tiling.split(self, block, block.extent // 2)
    end
  end
  function buddy:release(block)
    block.free = true
    local is_low = block.start // block.extent % 2 == 0
    local other = self:free_beside(block, is_low and 1 or -1)
    if other and other.extent == block.extent then
      self:release(is_low and self:join(block, other) or self:join(other, block))
    end
  end
  function buddy:resize(block, extent)
    local at, have = self:index(block), block.extent
    while have < extent do
      at = at + 1
      local upper = self.blocks[at]
      if block.start % extent ~= 0 or not upper or not upper.free or upper.extent ~= have then
        return false
      end
      have = 2 * have
    end
    while block.extent < extent do
      self:join(block, self:free_beside(block, 1))
    end
    self:split(block, extent)
    return true
  end
  local last = Tiling.new(buddy, 0, o.size // o.min_block * o.min_block).blocks[1]
  while last do
    last = Tiling.split(buddy, last, buddy.extent(last.extent + 1) // 2)
  end
  return buddy
end

-- A free block's `age` says when it was last listed: each class hands out its newest block.
function reference.tlsf(o)
  local word, clock = o.pointer or 8, 0
  local tlsf = { header = word, min_rest = 4 * word }
  local function width(payload)
    return math.max(word, 1 << math.floor(math.log(payload, 2)) >> 5)
  end
  local function class(block)
    return (block.extent - word) // width(block.extent - word) * width(block.extent - word)
  end
  local function listed(block)
    clock = clock + 1
    if block then block.age = clock end
    return block
  end
  function tlsf.extent(n)
    return word + math.max(3 * word, round_up(n, word))
  end
  function tlsf:choose(extent)
    local chosen
    for _, block in ipairs(self.blocks) do
      if block.free and class(block) >= extent - word and (not chosen or class(block) < class(chosen)
        or class(block) == class(chosen) and block.age > chosen.age) then
        chosen = block
      end
    end
    return chosen
  end
  function tlsf:split(block, extent) return listed(Tiling.split(self, block, extent)) end
  function tlsf:release(block) return listed(Tiling.release(self, block)) end
  return Tiling.new(tlsf, 0, o.size // word * word - word)
end

reference.csapp = require "spec.reference.csapp"
reference.freelist = require "spec.reference.freelist"

return reference
