-- heapsim run
local console = require "heapsim.cli.console"
local core = require "heapsim.core"
local heapsim = require "heapsim"
local input = require "heapsim.support.input"
local userdata = require "heapsim.support.userdata"

local command = {}

local MOST_HISTORIES = 100
local FOLDER = package.config:find "^\\" and "^.*[/\\:]" or "^.*/"

---@param parser table argparse's
function command.define(parser)
  parser:summary "Run a scenario script."
  parser:description "Runs a Lua script with the global `heapsim` set, and reports a failed expectation."
  parser:argument("scenario", "A Lua script, or - for standard input.")
  parser:argument("args", "Arguments for the script, after --."):args "*"
  parser:option("--html", "Write a page that steps through every heap of the script."):argname "<file>"
  parser:flag("--stress", "Collect before every request on each heap with auto_collect, so that a missing root shows.")
end

--- Records every heap from now on, and returns the function that writes their page.
---@param path string
---@param name string
---@return fun(failure: string?, opens_at: heapsim.History?)
function command.record_all(path, name)
  local history, histories, skipped = require "heapsim.pages.history", {}, 0
  function userdata.on_new(machine)
    if #histories < MOST_HISTORIES then
      histories[#histories + 1] = history.start(machine)
    else
      skipped = skipped + 1
    end
  end
  return function(failure, opens_at)
    userdata.on_new = nil
    for number, recorded in ipairs(histories) do
      if recorded.cut then
        console.complain(("the history of heap %d ends early: %s"):format(number, recorded.cut))
      end
    end
    if skipped > 0 or not histories[1] then
      console.complain(("the page shows %d of the script's %d heaps"):format(#histories, #histories + skipped))
    end
    local latest = (package.loaded["heapsim.machines.stress"] or {}).latest
    if failure and latest and latest.step and failure:find(latest.message, 1, true) then
      for number = #latest.history.steps, latest.step + 1, -1 do
        latest.history.steps[number] = nil
      end
      opens_at = latest.history
    end
    console.save(path, require("heapsim.pages.steps").page(name, histories, failure, opens_at))
  end
end

---@param options table
---@return integer status
function command.run(options)
  local name = input.name(options.scenario)
  local scenario = console.need(load(console.need(input.script(options.scenario)), "@" .. name, "t"))
  local write_page = options.html and command.record_all(options.html, name)
  local exit, announce, stressed = os.exit, userdata.on_new, 0
  userdata.on_new = options.stress and function(machine)
    if machine.alloc and machine:options().auto_collect then
      core.stress(machine, true)
      stressed = stressed + 1
    end
    return announce and announce(machine)
  end or announce

  -- luacheck: push globals arg heapsim os.exit
  _G.arg, _G.heapsim = table.move(options.args, 1, #options.args, 1, { [0] = name }), heapsim
  package.path = core.path_for_lua(name:match(FOLDER) or "./") .. "?.lua;" .. package.path
  os.exit = write_page and function(...)
    write_page()
    exit(...)
  end or exit
  -- luacheck: pop

  local ok, failure = pcall(scenario, table.unpack(options.args))
  if not ok and type(failure) == "table" and failure.refusal then
    error(failure, 0)
  end
  failure = not ok and tostring(failure) or nil
  local flushed, message = core.flush_output()
  if failure then
    console.complain(failure)
  end
  if options.stress and stressed == 0 and ok then
    console.complain "warning: --stress changed nothing, since the script made no heap with auto_collect"
  end
  if write_page then
    write_page(failure)
  end
  console.need(flushed, ("cannot write the output: %s"):format(message))
  return ok and 0 or 1
end

return command
