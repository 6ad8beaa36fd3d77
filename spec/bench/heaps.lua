-- A heap's methods, as a script calls them.
local heapsim = require "heapsim"
local measure = require "measure"
local new_random = require "heapsim.support.random"

local best_of, report, timed = measure.best_of, measure.report, measure.timed

local sections = {}

function sections.calls()
  local h, count = heapsim.list "1M", 1000000
  local ours, abs = best_of(15, function()
    return timed(function() for _ = 1, count do h:free(h:alloc(24)) end end)
  end, function()
    return timed(function() for _ = 1, count do math.abs(math.abs(24)) end end)
  end)
  print(("h:free(h:alloc(24)) %.1f ns, two math.abs %.1f ns"):format(ours * 1e9 / count, abs * 1e9 / count))
  report("h:free(h:alloc(24)) / two math.abs", ours / abs, 2.5)
end

local function every_other_free(count)
  local h = measure.filled(count)
  for i = 1, count - 1, 2 do
    h:free(32 * i)
  end
  return h
end

function sections.scale()
  local ROUND = 20000
  -- Only the last hole serves 40 bytes, so each search passes all the others.
  local function searching(h)
    return timed(function() for _ = 1, ROUND do h:free(h:alloc(40)) end end)
  end
  -- A block anywhere is freed, merging both ways; its place is then the only one for 96 bytes.
  local function scattered(h, count)
    local random, addresses = new_random(count), {}
    for i = 1, ROUND do
      addresses[i] = 64 * random(1, count // 2 - 2)
    end
    return timed(function()
      for i = 1, ROUND do
        h:free(addresses[i])
        local low = h:alloc(64)
        h:realloc(low, 32)
        local block = h:alloc(64)
        h:realloc(block, 32)
        h:free(low)
      end
    end)
  end
  local small <close>, small_count = every_other_free(100000), 100000
  local large <close> = every_other_free(10 * small_count)
  for name, work in pairs { searching = searching, scattered = scattered } do
    local few, many = best_of(9, function() return work(small, small_count) end,
      function() return work(large, 10 * small_count) end)
    print(("%s: %.0f ns a round in 100,000 blocks, %.0f ns in 1,000,000"):format(name, few * 1e9 / ROUND,
      many * 1e9 / ROUND))
    report(("1,000,000 / 100,000 blocks, %s"):format(name), many / few, 2)
  end
  report("memory of a block",
    measure.memory_of(function() return measure.filled(1000000) end) / 1000000, 128, " B")
end

-- Every other block is free. A round asks for more than any hole holds, and replaces a block anywhere.
function sections.holes()
  local ROUND, FEW = 4000, 20000
  local function rounds(model, holes)
    local h, random, addresses, chosen = heapsim.new(model .. ",size=64M"), new_random(holes), {}, {}
    for i = 1, 2 * holes do
      addresses[i] = h:alloc(32)
    end
    for i = 1, holes do
      h:free(addresses[2 * i - 1])
    end
    for i = 1, ROUND do
      local other = random(i, holes)
      chosen[i], addresses[2 * other] = addresses[2 * other], addresses[2 * i]
    end
    return function()
      local copy <close> = h:clone()
      copy:free(copy:alloc(4000)) -- a clone has no spare room, so this grows all its arrays
      return timed(function()
        for i = 1, ROUND do
          copy:free(copy:alloc(4000))
          copy:free(chosen[i])
          copy:alloc(32)
        end
      end)
    end
  end
  for _, model in ipairs(heapsim.models) do
    local few, many = best_of(7, rounds(model, FEW), rounds(model, 10 * FEW))
    report(("200,000 / 20,000 free blocks, %s"):format(model), many / few, 3)
    collectgarbage()
  end
end

-- Recording, and making the page. The collection marks a chain of half the blocks, and sweeps the others.
function sections.history()
  local function allocations(count)
    local h = heapsim.list "1M":record()
    for _ = 1, count do
      h:alloc(32)
    end
    h:html()
  end
  local function collection(count)
    local h = measure.filled(count)
    for i = 2, count - 1, 2 do
      h:link(32 * (i - 2), 32 * i)
    end
    h:record():collect { 0 }
    h:html()
  end
  for _, case in ipairs { { "allocations", allocations, 190 }, { "blocks collected", collection, 60 } } do
    local what, work, count = table.unpack(case)
    -- One small run alone can end before Lua collects any of its garbage, so ten are timed together.
    local function runs(times, size)
      return function()
        collectgarbage()
        return timed(function()
          for _ = 1, times do work(size) end
        end) / times
      end
    end
    local few, many = best_of(3, runs(10, count), runs(1, 10 * count))
    report(("a history and its page, %d / %d %s"):format(10 * count, count, what), many / few, 15)
  end
end

return sections
