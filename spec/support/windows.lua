-- busted under wine. Its C modules get stand-ins, and a spec with one of these tags is pending.
local core = require "heapsim.core"

local REASONS = {
  programs = "heapsim runs no other program on Windows",
  posix = "it needs the signals, limits, links, devices or locales of POSIX",
  native = "it is about the tools of the Linux outside",
}
REASONS.process = REASONS.programs

package.loaded.system = { gettime = os.clock, monotime = os.clock, sleep = function() end }
package.loaded["term.core"] = { isatty = function() return false end }
package.loaded.lfs = {
  attributes = function(path, field)
    assert(field == "mode", field)
    return ({ folder = "directory", file = "file" })[core.path_kind(path)]
  end,
  chdir = function(path) return path == "." end,
  currentdir = function() return (core.real_path ".":gsub("^Z:", ""):gsub("\\", "/")) end,
  dir = function(path) return assert(core.list_folder(path)):gmatch "[^\0]+" end,
  mkdir = core.make_folder,
}
package.loaded.lfs.symlinkattributes = package.loaded.lfs.attributes

-- The specs' paths go to the shell outside too, so Penlight keeps to slashes.
local compat = require "pl.compat"
compat.dir_separator, compat.is_windows = "/", false

package.preload["windows.helper"] = function()
  local busted = require "busted"
  for _, kind in ipairs { "describe", "it" } do
    busted.subscribe({ "register", kind }, function(name, _, trace)
      for tag in tostring(name):gmatch "#(%l+)" do
        if REASONS[tag] then
          busted.publish({ "register", "pending" }, ("%s: %s"):format(name, REASONS[tag]), nil, trace)
          return nil, false
        end
      end
      return nil, true
    end, { priority = 1 })
  end
  return true
end
table.insert(arg, 1, "--helper=windows.helper")
require "busted.runner" { standalone = false }
