-- The user's Lua source: where it is, which version, and how it gets numbers of the width asked for.
local core = require "heapsim.core"
local files = require "heapsim.support.files"

local source = {}

-- These belong to the commands lua and luac, or to Lua's own tests, or include all the others.
local NOT_LIBRARY = { lua = true, luac = true, print = true, wmain = true, onelua = true, ltests = true }

--- The folder of lua.h, which is the given one or its src, and the version, such as "5.3".
---@param path string
---@param numbers? integer
---@return string folder
---@return string version
function source.find(path, numbers)
  if core.path_kind(path) ~= "folder" then
    files.fail("lua must be the folder of Lua's source, but %s %s", path,
      core.path_kind(path) and "is a file" or "does not exist")
  end
  local folder = core.path_kind(path .. "/lua.h") and path or path .. "/src"
  local header = files.read(folder .. "/lua.h") or files.fail("%s has no lua.h; lua must be Lua's source", path)
  if core.path_kind(folder .. "/luajit.h") then
    files.fail("%s is LuaJIT; a device needs the source of Lua 5.1 to 5.5", path)
  elseif not core.path_kind(folder .. "/lstate.h") or #files.list(folder, "%.c$") == 0 then
    files.fail("%s has Lua's headers but not its C files; lua must be Lua's source", path)
  end
  local minor = header:match "#%s*define%s+LUA_VERSION_NUM%s+50([1-4])%f[%D]"
    or header:match "#%s*define%s+LUA_VERSION_MINOR_N%s+(5)%f[%D]"
    or files.fail("%s is not the source of Lua 5.1 to 5.5, by the LUA_VERSION_NUM of its lua.h", path)
  if numbers == 32 and tonumber(minor) < 3 then
    files.fail("Lua 5.%s has no LUA_32BITS, which numbers = 32 sets; leave numbers out, and its luaconf.h decides",
      minor)
  end
  return core.real_path(folder), "5." .. minor
end

--- luaconf.h for a width. Lua 5.4 from 5.4.3 on gives LUA_32BITS a value; the others ask whether that is defined.
---@param config string
---@param numbers integer
---@return string config
---@return string[] flags
local function configured(config, numbers)
  local definition = "(\n[ \t]*)#[ \t]*define[ \t]+LUA_32BITS%f[^%w_][ \t]*%w*"
  if config:find "#%s*if%s+LUA_32BITS" then
    local value = numbers == 32 and "1" or "0"
    local changed, found = config:gsub(definition, "%1#define LUA_32BITS\t" .. value)
    return changed, { found == 0 and "-DLUA_32BITS=" .. value or nil }
  elseif numbers == 32 then
    return config, { not config:find(definition) and "-DLUA_32BITS" or nil }
  end
  return (config:gsub(definition, "%1")), {}
end

--- The files to compile, and the flags for all that includes lua.h. If luaconf.h must change, they name a copy.
---@param device heapsim.LoadedDevice
---@param cache heapsim.Cache
---@return string[] paths
---@return string[] flags
---@return string[] others the device's `sources` that are not beside lua.h
---@return string[] other_flags which give them the copy's luaconf.h, by whatever path they include lua.h
function source.prepare(device, cache)
  local folder, flags, other_flags = device.lua, {}, {}
  local config = device.numbers and files.read(folder .. "/luaconf.h")
  if config then
    local wanted
    wanted, flags = configured(config, device.numbers)
    if wanted ~= config then
      local names, contents = files.list(folder, "%.[ch]$"), {}
      for i, name in ipairs(names) do
        contents[i] = name == "luaconf.h" and wanted or files.read(folder .. "/" .. name)
          or files.fail("cannot read %s/%s", folder, name)
      end
      folder, flags[#flags + 1] = cache:keep(names, contents), "-I" .. folder
      other_flags = { "-include", folder .. "/luaconf.h" }
    end
  end
  local paths, others, named = {}, {}, {}
  for _, path in ipairs(device.sources) do
    others[#others + 1] = not named[path] and files.parent(path) ~= device.lua and path or nil
    named[path] = true
  end
  for _, name in ipairs(files.list(folder, "%.c$")) do
    local wanted = named[device.lua .. "/" .. name] or not NOT_LIBRARY[name:sub(1, -3)]
    paths[#paths + 1] = wanted and not device.exclude[name] and folder .. "/" .. name or nil
  end
  return paths, files.chain({ "-I" .. folder }, flags), others, other_flags
end

return source
