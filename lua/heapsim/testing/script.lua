-- Writing a scenario that repeats a fault.
local core = require "heapsim.core"
local text = require "heapsim.support.text"

local script = {}

-- The globals that every script has.
local STANDARD = " _G _VERSION arg assert collectgarbage coroutine debug dofile error getmetatable io ipairs load "
  .. "loadfile math next os package pairs pcall print rawequal rawget rawlen rawset require select setmetatable string "
  .. "table tonumber tostring type utf8 warn xpcall "

--- A value as a Lua expression. A table or function is built by statements that are added to `lines`. A function that
--- is in no module can only be written as bytecode, with the values that it closes over and the globals that it names.
---@param value any
---@param lines string[]
---@param known table<any, string>
---@return string
local function write(value, lines, known)
  local kind = type(value)
  if kind ~= "table" and kind ~= "function" then
    return (kind == "userdata" or kind == "thread") and "nil" or ("%q"):format(value):gsub("\\\n", "\\n")
  elseif known[value] then
    return known[value]
  end
  local dumped, code = pcall(string.dump, value)
  local name = ("made[%d]"):format(#lines)
  known[value] = name
  lines[#lines + 1] = ("%s = %s"):format(name, kind == "table" and "{}" or not dumped and "nil"
    or ('load("%s", nil, "b")'):format(code:gsub("[^%w ]", function(byte) return ("\\%03d"):format(byte:byte()) end)))
  local function add(format, ...)
    local line = format:format(...)
    lines[#lines + 1] = line
  end
  if kind == "table" then
    for _, key in ipairs(text.sorted_keys(value)) do
      add("%s[%s] = %s", name, write(key, lines, known), write(rawget(value, key), lines, known))
    end
    if type(getmetatable(value)) == "table" then
      add("setmetatable(%s, %s)", name, write(getmetatable(value), lines, known))
    end
  end
  for index = 1, dumped and debug.getinfo(value, "u").nups or 0 do
    local id, upvalue, held = debug.upvalueid(value, index), debug.getupvalue(value, index)
    if upvalue == "_ENV" and type(held) == "table" then
      add("debug.setupvalue(%s, %d, _G)", name, index)
      for word in string.dump(value, true):gmatch "[A-Za-z_][A-Za-z0-9_]*" do
        local named = rawget(held, word) or rawget(_G, word)
        if named and not STANDARD:find(" " .. word .. " ", 1, true) then
          add("_G[%q] = %s", word, write(named, lines, known))
        end
      end
    elseif known[id] then
      add("debug.upvaluejoin(%s, %d, %s)", name, index, known[id])
    else
      known[id] = ("%s, %d"):format(name, index)
      add("debug.setupvalue(%s, %d, %s)", name, index, write(held, lines, known))
    end
  end
  return name
end

--- The same for options and paths, which are plain.
---@param value any
---@return string
local function literal(value)
  if type(value) ~= "table" then
    return write(value, {}, {})
  end
  local fields = {}
  for i, key in ipairs(text.sorted_keys(value)) do
    fields[i] = (key == i and "" or key .. " = ") .. literal(value[key])
  end
  return "{ " .. table.concat(fields, ", ") .. " }"
end

script.literal = literal

--- The first lines of a script, and an expression for a value that is in no file.
---@param value? table|function
---@return string lines
---@return string expression
function script.opening(value)
  local lines, known = { ("local heapsim = require %q"):format "heapsim" }, {}
  if not value then
    return lines[1] .. "\n", ""
  end
  for _, name in ipairs(text.sorted_keys(package.loaded)) do
    local module = package.loaded[name]
    if type(module) == "table" and (_G[name] == module or name == "heapsim") then
      known[module] = name
      for key, field in pairs(module) do
        known[field] = known[field] or type(field) == "function" and debug.getinfo(field, "S").what == "C"
          and ("%s[%q]"):format(name, key) or nil
      end
    end
  end
  lines[2] = "local made = {} -- the subject was given as a value, so here it is built again"
  local expression = write(value, lines, known)
  return table.concat(lines, "\n") .. "\n", expression
end

--- A path that holds in any folder.
---@param path string
---@return string
function script.path(path)
  return core.real_path(path) or path
end

--- The first lines of a script, and an expression for a model.
---@param model string|heapsim.OwnModel
---@return string
---@return string
local function making(model)
  if type(model) == "string" then
    return script.opening(), literal(model)
  elseif model.fit then
    local lines, fit = script.opening(model.fit)
    return lines, ("{ model = %s, fit = %s }"):format(literal(model.text), fit)
  end
  local source, options, settings = model.source, {}, core.describe(model)
  for key, value in pairs(model.options) do
    options[key] = value
  end
  options.size, options.align = settings.size, settings.align
  local lines, expression = script.opening(not model.device and type(source) == "table" and source or nil)
  if expression == "" then
    local paths = model.device and model.device.allocator or { script.path(source --[[@as string]]) }
    expression = literal(paths[2] and paths or paths[1])
  end
  return lines, ("heapsim.allocator(%s, %s)"):format(expression, literal(options))
end

---@param model string|heapsim.OwnModel
---@param steps table[] as a result has them
---@return string
function script.of_steps(model, steps)
  local opening, expression = making(model)
  local lines = { ("%slocal heap = heapsim.new(%s)"):format(opening, expression) }
  for i, step in ipairs(steps) do
    local refused = step.op == "realloc" and not step.address and i < #steps
    lines[i + 1] = step.op == "restart" and "heap:restart()"
      or step.op == "free" and ("heap:free(%s)"):format(step.name)
      or step.op == "alloc" and ("%s%s = heap:alloc(%d)"):format(#steps < 150 and "local " or "", step.name, step.size)
      or ("%sheap:realloc(%s, %d)"):format(refused and "" or step.name .. " = ", step.name, step.size)
  end
  return table.concat(lines, "\n") .. "\nassert(heap:check())\n"
end

return script
