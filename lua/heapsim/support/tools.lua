-- Other programs, such as a device's compiler: finding them, and saying how they ended.
local core = require "heapsim.core"
local files = require "heapsim.support.files"

local tools = {}

local MOST_LINES, MOST_BYTES = 40, 1 << 14

-- The Debian package of a program, by a pattern for its name.
local PACKAGES = {
  { "^cc$", "gcc" },
  { "^gcc%-?%d*$", "%0" },
  { "^clang%-?%d*$", "%0" },
  { "^arm%-linux%-gnueabihf%-gcc$", "gcc-arm-linux-gnueabihf and libc6-dev-armhf-cross" },
  { "^(.+)%-gcc(%-?%d*)$", "gcc%2-%1" },
  { "^objcopy$", "binutils" },
  { "^addr2line$", "binutils" },
  { "^(.+)%-objcopy$", "binutils-%1" },
  { "^qemu%-[%w_]+%-static$", "qemu-user-static" },
  { "^qemu%-[%w_]+$", "qemu-user" },
}

--- Fails on a system where heapsim runs no other programs.
function tools.require_programs()
  if core.why_no_programs() then
    files.fail("%s", core.why_no_programs())
  end
end

--- The absolute path of a program. A name with a slash is relative to `folder`; any other is looked for on PATH.
---@param role string
---@param name string
---@param folder string
---@return string
function tools.find(role, name, folder)
  tools.require_programs()
  if name:find "/" then
    local path = files.join(folder, name)
    return core.path_kind(path) == "program" and path
      or files.fail("the %s %s %s", role, path, core.path_kind(path) and "is not executable" or "does not exist")
  end
  for place in (os.getenv "PATH" or "/usr/bin:/bin"):gmatch "[^:]+" do
    if core.path_kind(files.join(place, name)) == "program" then
      return files.join(core.real_path(place), name)
    end
  end
  for _, rule in ipairs(PACKAGES) do
    local package, matches = name:gsub(rule[1], rule[2])
    if matches > 0 then
      files.fail("the %s %s is not on PATH; on Debian and Ubuntu, install %s", role, name, (package:gsub("_", "-")))
    end
  end
  return files.fail("the %s %s is not on PATH", role, name)
end

--- How a command ended, to follow its name.
---@param ending table from core.run_commands
---@param seconds number
---@return string
function tools.describe(ending, seconds)
  return ending.late and ("was stopped after %g second%s"):format(seconds, seconds == 1 and "" or "s")
    or ending.signal and (ending.crashed and "crashed (%s)" or "was ended by a signal (%s)"):format(ending.signal)
    or ending.failure and ("could not be started (%s)"):format(ending.failure)
    or ("exited with status %d"):format(ending.status)
end

--- The start of what a command wrote to a file, to end a message with.
---@param path string
---@return string
function tools.words_in(path)
  local file <close> = io.open(path, "rb")
  local lines = {}
  for line in (file and file:read(MOST_BYTES) or ""):gmatch "[^\r\n]+" do
    lines[#lines + 1] = #lines < MOST_LINES and line or #lines == MOST_LINES and "..." or nil
  end
  return #lines > 0 and ":\n" .. table.concat(lines, "\n") or ""
end

return tools
