-- Turning addresses in a program into functions, files and lines, with addr2line.
local core = require "heapsim.core"
local files = require "heapsim.support.files"
local tools = require "heapsim.support.tools"

local SECONDS = 120

--- For each address, the functions that it is in, innermost first. One without a line is left out.
--- Addresses go to addr2line's input as numbers, so no text of a user's reaches it.
---@param tool? string the path of addr2line; without it nothing is known
---@param program string
---@param addresses integer[]
---@return heapsim.Frame[][]
return function(tool, program, addresses)
  if not tool then
    return {}
  end
  local guard, folder = files.scratch()
  local _ <close> = guard --[[@as file*]]
  if not guard then
    files.fail("%s", folder)
  end
  local words, found = {}, {}
  for i, address in ipairs(addresses) do
    words[i] = ("0x%x\n"):format(address)
  end
  files.write(folder .. "/in", table.concat(words))
  local questions <close> = files.open(folder .. "/in", "rb")
  local answers <close> = files.open(folder .. "/out", "wb")
  local log <close> = files.open(folder .. "/log", "wb")
  local ending = core.run_commands({
    { tool, "-a", "-f", "-i", "-e", program, input = questions, output = answers, errors = log },
  }, SECONDS)[1]
  if ending.status ~= 0 then
    files.fail("addr2line %s%s", tools.describe(ending, SECONDS), tools.words_in(folder .. "/log"))
  end
  local name
  for answer in (files.read(folder .. "/out") or ""):gmatch "[^\n]+" do
    local file, line = answer:gsub(" %(discriminator %d+%)$", ""):match "^(.+):([1-9]%d*)$"
    if answer:find "^0x%x+$" then
      found[#found + 1] = {}
    elseif file and found[1] then
      table.insert(found[#found], { file = file, line = math.tointeger(tonumber(line)), name = name })
    end
    name = answer:match "^[%a_][%w_]*"
  end
  return found
end
