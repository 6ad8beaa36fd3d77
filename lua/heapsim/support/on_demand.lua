-- Loading parts of heapsim on first use. They come from where heapsim itself was found, even if package.path or the
-- current folder has changed since.
local core = require "heapsim.core"

local HOME = debug.getinfo(1, "S").source:match "^@(.*)heapsim[/\\]support[/\\]on_demand%.lua$"
local REAL_HOME = HOME and core.real_path(HOME .. "heapsim/..")
local FIRST_PATH = package.path

--- A searcher for `require`. A chunk is named as it would have been at first, since errors tell ours by that name.
---@param name string
---@return function? loader
---@return string? path
local function search(name)
  if name == "dkjson" then
    local path = not package.searchpath(name, package.path) and package.searchpath(name, FIRST_PATH)
    return path and assert(loadfile(path)) or nil, path or nil
  end
  for _, ending in ipairs(name:find "^heapsim%." and { ".lua", "/init.lua" } or {}) do
    local path = name:gsub("%.", "/") .. ending
    local file <close> = io.open(core.path_for_lua(REAL_HOME) .. "/" .. path, "rb")
    if file then
      return assert(load(file:read "a", "@" .. HOME .. path)), HOME .. path
    end
  end
end

if REAL_HOME then
  table.insert(package.searchers, 2, search)
end

--- A function that calls a module, or one of its functions.
---@param module string
---@param name? string
---@return function
return function(module, name)
  return function(...)
    local loaded = require(module)
    return (name and loaded[name] or loaded)(...)
  end
end
