-- The scenarios that an allocator is tested with. They know nothing of its layout, and so aim at what all layouts
-- share: few sizes, so that blocks are reused exactly; sizes just below a gap that is there; and the ends of pages.

local PAGE, WORD = 4096, 8
local MOST_LIVE = 120

--- What a scenario can do and see. A block is known by a number.
---@class heapsim.Player
---@field size integer the heap's
---@field restarts? boolean
---@field live integer[] the blocks, oldest first
---@field sizes table<integer, integer> by block
---@field gap? integer the bytes between the live neighbours of the block that was last freed
---@field top integer the highest end of a block so far
---@field step fun(op: string, block?: integer, size?: integer): boolean whether the request was served

---@class heapsim.Scenario
---@field random heapsim.Random
---@field player heapsim.Player
---@field palette integer[]
---@field largest integer
local Scenario = {}
Scenario.__index = Scenario

---@generic T
---@param list T[]
---@return T
function Scenario:pick(list)
  return list[self.random(1, #list)]
end

--- A size of any order up to the largest, often near a power of two.
---@return integer
function Scenario:any_size()
  local random, power = self.random, 4
  for _ = 1, random(0, math.floor(math.log(self.largest, 2) + 0.5) - 2) do
    power = power * 2
  end
  return random(1, 3) == 1 and power + random(-2 * WORD, WORD) or random(power // 2, power)
end

---@param near? integer the size of a block that is to be resized
---@return integer
function Scenario:size(near)
  local random, player, kind = self.random, self.player, self.random(1, 20)
  local slack = random(0, 1) == 0 and WORD * random(0, 6) or random(0, 6 * WORD)
  local size = near and kind <= 8 and self:pick { near + slack, near - slack, 2 * near, near // 2,
      near + self:pick(self.palette) + slack }
    or kind <= 11 and self:pick(self.palette)
    or kind <= 15 and player.gap and player.gap - slack
    or kind == 16 and self:pick(self.palette) + self:pick(self.palette) + slack
    or kind == 17 and self.largest >= PAGE // 4 and PAGE - player.top % PAGE - slack + WORD
    or self:any_size()
  return size >= 1 and size <= 4 * math.max(self.largest, PAGE) and size or random(1, 2 * WORD)
end

---@param count integer
---@param frees integer of ten steps, about so many free
---@param reallocs integer
function Scenario:churn(count, frees, reallocs)
  local player = self.player
  for _ = 1, count do
    local kind, block = self.random(1, 10), player.live[1] and self:pick(player.live)
    if block and (kind <= frees or #player.live >= MOST_LIVE) then
      player.step("free", self.random(1, 4) == 1 and player.live[#player.live] or block)
    elseif block and kind <= frees + reallocs then
      player.step("realloc", block, self:size(player.sizes[block]))
    else
      player.step("alloc", nil, self:size())
    end
  end
end

--- Frees all blocks or every other one: oldest first, newest first, or at random.
function Scenario:drain()
  local live, order, stride = self.player.live, self.random(1, 3), self.random(1, 2)
  local doomed = {}
  for i = 1, #live, stride do
    table.insert(doomed, order == 1 and #doomed + 1 or order == 2 and 1 or self.random(1, #doomed + 1), live[i])
  end
  for _, block in ipairs(doomed) do
    self.player.step("free", block)
  end
end

--- Asks for too much, and then fills the heap with ever smaller blocks.
function Scenario:exhaust()
  local player, size = self.player, self.player.size
  local block = player.live[1] and self.random(1, 2) == 1 and self:pick(player.live) or nil
  player.step(block and "realloc" or "alloc", block, size + self.random(1, PAGE))
  while size >= 1 do
    for _ = 1, size > 8 * WORD and 3 or MOST_LIVE // 4 do
      if not player.step("alloc", nil, size - self.random(0, math.min(size - 1, WORD))) then
        break
      end
    end
    size = size // 2
  end
end

--- Whether a run exhausts the heap.
---@param run integer
---@return boolean
local function exhausts(run)
  return run % 20 == 0
end

--- Plays one scenario. Early runs are short, so that a plain fault is found in a few steps.
---@param random heapsim.Random
---@param player heapsim.Player
---@param run integer
local function play(random, player, run)
  local self = setmetatable({ random = random, player = player, palette = {} }, Scenario)
  self.largest = math.max(4, math.min(player.size // 64, self:pick { 16, 32, 64, 64, 256, 1024, 4096, 8192, 1 << 17 }))
  for i = 1, random(1, 4) do
    self.palette[i] = self:any_size()
  end
  local reallocs, length = self:pick { 0, 1, 2, 4 }, math.min(4 + run, random(10, 50))
  for round = 1, random(2, 4) do
    self:churn(random(1, length), random(0, 2), reallocs)
    if exhausts(run) and round == 1 then
      self:exhaust()
      self:churn(length, 1, 6)
    end
    if random(1, 3) == 1 then
      self:drain()
    end
    self:churn(length, random(3, 5), reallocs)
    if player.restarts and random(1, 4) == 1 then
      player.step "restart"
    end
  end
  self:drain()
  self:churn(3, 0, 0)
end

return { play = play, exhausts = exhausts }
