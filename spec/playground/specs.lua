-- The core's specs, inside WebAssembly. One that starts a program is pending, and the C tests are such a program.
-- luacheck: globals arg os.execute os.getenv
package.path = "./?/init.lua;busted/?.lua;busted/?/init.lua;" .. package.path
assert(require("heapsim.core").make_folder "/tmp/scratch")
function os.getenv(name) return name == "HEAPSIM_BUILD" and "/tmp" or nil end
function os.execute(line)
  return line:find " %-c " and require "busted.core"().pending "a browser runs no programs"
end

arg = { [0] = "busted", "--no-auto-insulate", "--output=spec/support/report.lua", "--exclude-tags=slow",
  "--exclude-pattern=^c_spec", "spec/core" }
dofile "spec/support/windows.lua" -- for its stand-ins of busted's C modules
