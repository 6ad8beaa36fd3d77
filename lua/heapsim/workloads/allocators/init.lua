-- heapsim.allocator: a user's allocator, in Lua or in C, as a model.
local core = require "heapsim.core"
local devices = require "heapsim.workloads.devices"
local errors = require "heapsim.support.errors"
local faults = require "heapsim.workloads.devices.faults"
local input = require "heapsim.support.input"
local model = require "heapsim.machines.model_strings"
local own_model = require "heapsim.machines.own_model"
local start_process = require "heapsim.workloads.allocators.process"

local SIZE_IN_LUA, SIZE_IN_C, ALIGN = 64 << 10, 20 << 20, 8

-- The blocks of code that one call in C may run, besides some for each byte of its heap that is in use.
local PATIENCE_IN_C = 50000000

local FOR_ALL = { size = "number or string", align = "number", name = "string" }
local FOR_C = {
  names = "table", cc = "string or table", cflags = "string or table", pointers = "number", run = "string or table",
}
for name, types in pairs(FOR_ALL) do
  FOR_C[name] = types
end

local ROLES = { "open", "alloc", "free", "realloc" }

--- Each heap's `self` starts as a copy of the table, and of the plain tables in it.
---@param value any
---@param seen table<table, table>
---@return any
local function fresh(value, seen)
  if type(value) ~= "table" or next(seen) and getmetatable(value) ~= nil then
    return value
  elseif not seen[value] then
    local copy = {}
    seen[value] = copy
    for key, field in next, value do
      copy[key] = fresh(field, seen)
    end
  end
  return seen[value]
end

---@param own heapsim.OwnModel
---@return table
local function start_in_lua(own)
  return setmetatable(fresh(own.methods, {}), { __index = own.methods })
end

---@param methods any
---@param name string
---@return table fields
local function in_lua(methods, name)
  if type(methods) ~= "table" then
    errors.raise("allocator", "%s must return a table with alloc and free, not %s", name, errors.show(methods))
  end
  for _, method in ipairs { "alloc", "free", "open", "realloc", "check" } do
    local required = method == "alloc" or method == "free"
    if type(methods[method]) ~= "function" and (required or methods[method] ~= nil) then
      errors.raise("allocator", "%s needs the function %s, not %s", name, method, errors.show(methods[method]))
    end
  end
  return { methods = methods, start = start_in_lua, name = name }
end

---@param given? table
---@return table<string, string>?
local function read_names(given)
  local names = {}
  for key, name in pairs(given or {}) do
    local role = ROLES[key] or key
    errors.options("allocator", { [role] = name }, { open = "string", alloc = "string", free = "string",
      realloc = "string" }, "name")
    names[role] = name:match "^[%a_][%w_]*$"
      or errors.raise("allocator", "%s is no name of a C function", errors.show(name))
  end
  if given and not (names.alloc and names.free) then
    errors.raise("allocator", 'names needs alloc and free, such as { alloc = "my_alloc", free = "my_free" }')
  end
  return given and names
end

---@param paths string[]
---@param options table
---@return table fields
local function in_c(paths, options)
  local device = devices.load("allocator", {
    allocator = paths, cc = options.cc, cflags = options.cflags, pointers = options.pointers, run = options.run,
  }, options.name or tostring(paths[1]))
  device.course = { paths = paths, names = read_names(options.names) }
  devices.command(device, "serve")
  return { device = device, start = start_process, name = device.name, patience = PATIENCE_IN_C }
end

---@param source string|table
---@param options? heapsim.AllocatorOptions
---@param methods? any what a Lua file has returned, if it has been run already
---@return heapsim.OwnModel
return function(source, options, methods)
  errors.typed("allocator", "the source", source, "string or table")
  local path = type(source) == "string" and source or nil
  local is_c = path and path:lower():find "%.c$" or not path and type(source[1]) == "string" and not source.alloc
  local given = errors.options("allocator", options, is_c and FOR_C or FOR_ALL)
  local fields
  if is_c then
    fields = in_c(path and { path } or source --[[@as table]], given)
  elseif path and core.path_kind(path) and not path:lower():find "%.lua$" then
    errors.raise("allocator", "%s is neither a .c file nor a .lua file", path)
  else
    fields = in_lua(methods or path and input.evaluate("allocator", path) or not path and source, path or "allocator")
  end
  local own = fields.methods or {}
  fields.text = model.join("device", {
    size = given.size or is_c and SIZE_IN_C or SIZE_IN_LUA,
    align = given.align or type(own.align) == "number" and own.align or ALIGN,
  })
  fields.name = given.name or type(own.name) == "string" and own.name or fields.name
  fields.source, fields.options, fields.blame = source, given, faults.blame
  model.parse("allocator", fields.text)
  return own_model.new(fields)
end
