-- The playground's side in Lua. It returns the function that answers a request of page/machine.js.
package.path = "./?.lua;/lua/?.lua;/lua/?/init.lua"
local core = require "heapsim.core"
local heapsim = require "heapsim"
local json = require "dkjson"
local printable = require("heapsim.support.text").printable
local userdata = require "heapsim.support.userdata"

local MOST_ERROR = 10000

-- A script may change any global, so these are kept.
local exit, getinfo, getlocal, load, open, stdout = os.exit, debug.getinfo, debug.getlocal, load, io.open, io.stdout
local pack, pcall, tostring, type, xpcall = table.pack, pcall, tostring, type, xpcall

local function refuse() error(core.why_no_programs(), 2) end
-- luacheck: push globals heapsim os.execute os.exit io.popen
_G.heapsim, os.execute, io.popen = heapsim, refuse, refuse
function os.exit(code) ---@diagnostic disable-line: duplicate-set-field
  stdout:flush()
  exit(code)
end
-- luacheck: pop
stdout:setvbuf "line"

local visible = setmetatable({}, { __index = _G, __newindex = _G }) -- at the prompt: the script's locals, then globals
local script, name, failure, finish ---@type function?, string, string?, function?
local line, first ---@type integer?, heapsim.History?

--- Keeps the script's outermost locals for the prompt. Returns its line that is running, if one is.
---@return integer?
local function keep_locals()
  local innermost
  for level = 2, 1000 do
    local frame = getinfo(level, "fSl")
    innermost = innermost or frame and frame.source == "@" .. name and frame.currentline or nil
    for i = 1, frame and frame.func == script and 255 or 0 do
      local key, value = getlocal(level, i)
      if key and key:find "^[%a_]" then
        rawset(visible, key, value)
      end
    end
  end
  return innermost
end
package.loaded["playground.keep"] = keep_locals

--- Calls a function. If that fails, it returns the error as text.
---@param action function
---@return string?
local function attempt(action)
  local ok, problem = xpcall(action, function(raised)
    line = keep_locals()
    return raised
  end)
  local shown, text = pcall(tostring, problem)
  return not ok and printable(shown and text:sub(1, MOST_ERROR) or ("the error is a " .. type(problem)), true) or nil
end

--- From now on each heap's history is recorded, for the step-through view.
local function record()
  function userdata.on_new(machine)
    finish = require("heapsim.cli.run").record_all("/session/page", name)
    userdata.on_new(machine)
    first = userdata.state("run", machine).history
  end
end

local requests = {}

---@param request {name: string, text: string, plain: boolean?}
---@return string? failure
function requests.run(request)
  name, _G.arg = request.name, { [0] = request.name } -- luacheck: globals arg
  local file <close> = assert(open(name, "wb"))
  assert(file:write(request.text) and file:flush())
  local source = request.text:gsub("^\u{FEFF}", ""):gsub("^#", "--")
  script, failure = load(source, "@" .. name, "t")
  if script then
    -- The added call cannot follow a last `return`; such a script keeps its locals to itself.
    script = load(source .. '\n;package.loaded["playground.keep"]()', "@" .. name, "t") or script
    local _ = request.plain or record()
    failure = attempt(script)
  end
  line = tonumber(failure and failure:sub(1, #name + 1) == name .. ":" and failure:match("^(%d+):", #name + 2)) or line
  return failure and printable(failure, true)
end

---@param request {text: string}
---@return string? failure
function requests.ask(request)
  local _ = name or requests.run { name = "script.lua", text = "" }
  -- An expression is not returned as it is, since an error in a tail call could not name the prompt.
  local chunk, problem = load(("return (...)(%s\n)"):format(request.text), "=prompt", "t", visible)
  if not chunk then
    chunk, problem = load(request.text, "=prompt", "t", visible)
  end
  failure = nil
  problem = chunk and attempt(function()
    local values = pack(chunk(function(...) return ... end))
    if values.n > 0 then
      print(table.unpack(values, 1, values.n))
    end
  end) or problem
  line = nil
  return problem and printable(problem, true)
end

--- Writes the step-through page, if the script has made a heap.
---@return string? failure
function requests.draw()
  local recording = userdata.on_new
  local problem = finish and attempt(function() finish(failure, first) end)
  userdata.on_new = recording
  return problem
end

--- Writes the step-through page of no heap.
function requests.frame()
  assert(core.write_file("/session/page", require("heapsim.pages.steps").page("", {})))
end

return function()
  local input <close> = assert(open("/session/request", "rb"))
  local request = json.decode(input:read "a") --[[@as table]]
  local problem = requests[request.kind](request)
  assert(core.write_file("/session/answer", json.encode { error = problem, line = problem and line, done = true }))
end
