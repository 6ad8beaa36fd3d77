-- Paths, folders and whole files, for running other programs.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"

local files = {}

files.fail = errors.fault

---@param folder string
---@param path string
---@return string
function files.join(folder, path)
  return (folder == "." or path:find "^/") and path or folder:gsub("/$", "") .. "/" .. path
end

---@param path string
---@return string
function files.parent(path)
  return path:match "^(.+)/" or path:match "^/" or "."
end

---@param path string
---@return string? content
function files.read(path)
  local file <close> = io.open(path, "rb")
  return file and file:read "a"
end

---@param path string
---@param mode string
---@return file*
function files.open(path, mode)
  local file, message = io.open(path, mode)
  return file or files.fail("cannot open %s", message)
end

---@param path string
---@param content string
function files.write(path, content)
  local file <close> = files.open(path, "wb")
  local written, message = file:write(content)
  if written then
    written, message = file:flush()
  end
  if not written then
    files.fail("cannot write %s: %s", path, message)
  end
end

--- The sorted names in a folder that match a pattern, but for hidden ones.
---@param folder string
---@param pattern string
---@return string[]
function files.list(folder, pattern)
  local all, message = core.list_folder(folder)
  local names = {}
  for name in (all or files.fail("cannot read %s: %s", folder, message)):gmatch "[^\0]+" do
    names[#names + 1] = name:find "^[^.]" and name:find(pattern) and name or nil
  end
  table.sort(names)
  return names
end

--- Makes a folder, and those above it.
---@param path string
---@return boolean? made
---@return string? message
function files.make_folder(path)
  if not core.path_kind(files.parent(path)) and files.parent(path) ~= path then
    files.make_folder(files.parent(path))
  end
  return core.make_folder(path)
end

--- An environment variable, unless it is empty.
---@param name string
---@return string?
function files.variable(name)
  local value = os.getenv(name)
  return value ~= "" and value or nil
end

--- Arrays, one after the other, as a new one.
---@param ... any[]
---@return any[]
function files.chain(...)
  local all = {}
  for _, list in ipairs { ... } do
    table.move(list, 1, #list, #all + 1, all)
  end
  return all
end

--- A temporary folder, which goes when the guard is closed.
---@return userdata? guard
---@return string path or why there is none
function files.scratch()
  local temporary = files.variable "TMPDIR" or "/tmp"
  local guard, path = core.scratch_folder(core.real_path(temporary) or temporary)
  return guard, guard and path or ("cannot write to %s: %s; set TMPDIR to another folder"):format(temporary, path)
end

return files
