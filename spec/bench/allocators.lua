-- Testing a student's allocator. These rows start other programs, so they count time by the wall clock.
local heapsim = require "heapsim"
local measure = require "measure"
local peers = require "peers"

local HERE = arg[0]:gsub("bench%.lua$", "")
local LAB = HERE .. "../cases/allocators/mm.c"
local DRIVER = os.getenv "HEAPSIM_BUILD" .. "/driver"

local function seconds_of(format, ...)
  local started = peers.now()
  assert(os.execute(format:format(...)))
  return peers.now() - started
end

local sections = {}

function sections.test()
  local tested, compiled = measure.best_of(5, function() return seconds_of("heapsim test %q >/dev/null", LAB) end,
    function() return seconds_of("cc -O2 -c -I%q %q -o /dev/null", HERE .. "driver", LAB) end)
  print(("heapsim test %.0f ms, cc -O2 -c %.0f ms"):format(tested * 1e3, compiled * 1e3))
  measure.report("heapsim test / compiling", tested / compiled, 30)

  seconds_of("cc -O2 -I%q %q %q -o %q", HERE .. "driver", LAB, HERE .. "driver/driver.c", DRIVER)
  local trace = assert(heapsim.trace.load(arg[1]))
  assert(trace:save(DRIVER .. ".rep"))
  local ours, plain = measure.best_of(3, function()
    return #trace / heapsim.test(LAB, { runs = 0, traces = { trace } }).scores[1].ops_per_second
  end, function()
    local driver <close> = assert(io.popen(("%q < %q"):format(DRIVER, DRIVER .. ".rep")))
    return driver:read "n"
  end)
  measure.report("ops_per_second, a plain driver's / ours", ours / plain, 1.3)
end

return sections
