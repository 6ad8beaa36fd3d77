-- The versions of Lua that the specs of devices build. The source of 5.5 is not on every system's mirror.
local versions = { "5.1", "5.2", "5.3", "5.4" }
versions[5] = require "pl.path".isdir(os.getenv "HEAPSIM_LUA_SOURCES" .. "/5.5") and "5.5" or nil
return versions
