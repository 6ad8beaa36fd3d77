-- Turning the callers of a log into files and lines, with addr2line.
local console = require "heapsim.cli.console"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local files = require "heapsim.support.files"
local tools = require "heapsim.support.tools"

local SECONDS = 120

-- A caller is a return address. Two bytes before it is inside the call on every processor, also if
-- it has ARM's Thumb bit.
local BACK = 2

--- The address in a caller, unless that is in a shared library.
---@param caller? string
---@return integer?
local function address_in(caller)
  if not caller or caller:find "%.so[.%d]*:" then
    return nil
  end
  local digits = caller:match "%[0[xX](%x+)%]$" or caller:match "^0[xX](%x+)" or caller:match "^%x+$"
  return digits and #digits <= 16 and tonumber(digits, 16) or nil
end

--- Addresses go to addr2line's input as numbers, so no text of the log reaches it.
---@param elf string
---@param addresses string[]
---@return string answers a line for each
local function ask(elf, addresses)
  local tool = tools.find("program", files.variable "ADDR2LINE" or "addr2line", core.real_path ".")
  local guard <close>, folder = files.scratch()
  if not guard then
    files.fail("%s", folder)
  end
  files.write(folder .. "/in", table.concat(addresses))
  local questions <close> = files.open(folder .. "/in", "rb")
  local answers <close> = files.open(folder .. "/out", "wb")
  local log <close> = files.open(folder .. "/log", "wb")
  local ending = core.run_commands({ { tool, "-e", elf, input = questions, output = answers, errors = log } },
    SECONDS)[1]
  if ending.status ~= 0 then
    files.fail("addr2line %s%s", tools.describe(ending, SECONDS), tools.words_in(folder .. "/log"))
  end
  return files.read(folder .. "/out") or ""
end

--- Gives `file` and `line` to the sites whose callers are in the program.
---@param path string
---@param sites heapsim.Site[]
---@return boolean missed whether there were callers, and none has a line
return function(path, sites)
  local kind, rows, addresses = core.path_kind(path), {}, {}
  if kind ~= "file" and kind ~= "program" then
    console.refuse("--elf: %s is no file", path)
  end
  for _, row in ipairs(sites) do
    local stack = row.caller and row.caller:find "^0x%x+:0x[%xx:]+$" -- as ESP-IDF prints one
    for frame in (row.caller or ""):gmatch(stack and "[^:]+" or ".+") do
      local address = address_in(frame)
      if address then
        rows[#rows + 1], addresses[#rows + 1] = row, ("0x%x\n"):format(address - BACK)
      end
    end
  end
  local answers = errors.blaming(function(fault) console.refuse("--elf: %s", fault) end,
    pcall(ask, core.real_path(path), addresses))
  local next_answer, found = answers:gmatch "[^\n]+", false
  for _, row in ipairs(rows) do
    local file, line = (next_answer() or ""):gsub(" %(discriminator %d+%)$", ""):match "^(.+):([1-9]%d*)$"
    if not row.file or file and core.is_library_frame(row.file .. ":") and not core.is_library_frame(file .. ":") then
      row.file, row.line, found = file, line and math.tointeger(tonumber(line)), found or file
    end
  end
  return rows[1] ~= nil and not found
end
