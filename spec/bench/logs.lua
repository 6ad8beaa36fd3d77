-- Reading the same calls in each wording, against an mtrace log.
local heapsim = require "heapsim"
local measure = require "measure"
local new_random = require "heapsim.support.random"

local best_of, report, timed = measure.best_of, measure.report, measure.timed

local sections = {}

local CALLS, BLOCKS = 200000, 2000

-- A is the address, N the size and X the size in hexadecimal.
local LOGS = {
  { "mtrace", "@ app:[0x8000101] + $A $X", "@ app:[0x8000121] - $A" },
  { "serial mtrace", "[00:00:01.020] + $A $X", "[00:00:01.020] - $A" },
  { "RIOT", "malloc($N) @ 0x8000101 returned $A", "free($A) @0x8000121)" },
  { "ltrace", "app->malloc($N)" .. (" "):rep(34) .. "= $A", "app->free($A)" .. (" "):rep(26) .. "= <void>" },
  { "Mbed", "#m:$A;0x8000101-$N", "#f:0x0;0x8000121-$A" },
  { "Android", "71: malloc $A $N", "71: free $A" },
  { "SystemView", '[0.001000000] HEAP: Allocated $N bytes @ $A from task "app" on core 0 by: 0x400d1000',
    '[0.001000000] HEAP: Freed bytes @ $A from task "app" on core 0 by: 0x400d1020' },
  { "CSV", "malloc,$A,$N", "free,$A,", header = "op,ptr,size\n" },
  { "patterns", "M $A $N", "F $A", patterns = { alloc = "M {address} {size}", free = "F {address}" } },
}

local function write(log)
  local path, random, live = os.tmpname(), new_random(1), {}
  local file <close> = assert(io.open(path, "w"))
  file:write(log.header or "")
  for _ = 1, CALLS do
    local block, size = random(1, BLOCKS), random(1, 400)
    local values = { A = ("0x%x"):format(0x20000000 + 512 * block), N = size, X = ("0x%x"):format(size) }
    file:write(log[live[block] and 3 or 2]:gsub("%$(%u)", values), "\n")
    live[block] = not live[block]
  end
  return path
end

function sections.logs()
  local paths, readers = {}, {}
  for i, log in ipairs(LOGS) do
    paths[i] = write(log)
    readers[i] = function()
      return timed(function()
        local trace <close> = assert(heapsim.trace.load(paths[i], { patterns = log.patterns }))
        assert(#trace == CALLS)
      end)
    end
  end
  local times = { best_of(7, table.unpack(readers)) }
  print(("reading an mtrace log takes %.0f ns a call"):format(times[1] * 1e9 / CALLS))
  for i, log in ipairs(LOGS) do
    os.remove(paths[i])
    if i > 1 then
      report(("reading %s / mtrace"):format(log[1]), times[i] / times[1], 3)
    end
  end
end

return sections
