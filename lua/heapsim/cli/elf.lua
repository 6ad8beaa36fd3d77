-- Turning the callers of a log into files and lines, with addr2line.
local console = require "heapsim.cli.console"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local files = require "heapsim.support.files"
local lines_at = require "heapsim.support.code_lines"
local tools = require "heapsim.support.tools"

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

---@param place {file: string?}
---@return boolean
local function in_library(place)
  return core.is_library_frame(place.file .. ":")
end

--- Gives `file` and `line` to the sites whose callers are in the program: of a stack, the first outside the libraries.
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
        rows[#rows + 1], addresses[#rows + 1] = row, address - BACK
      end
    end
  end
  local answers = errors.blaming(function(fault) console.refuse("--elf: %s", fault) end,
    pcall(function()
      local tool = tools.find("program", files.variable "ADDR2LINE" or "addr2line", core.real_path ".")
      return lines_at(tool, core.real_path(path), addresses)
    end))
  local found = false
  for i, row in ipairs(rows) do
    local frame = answers[i] and answers[i][1]
    if frame and (not row.file or in_library(row) and not in_library(frame)) then
      row.file, row.line, found = frame.file, frame.line, true
    end
  end
  return rows[1] ~= nil and not found
end
