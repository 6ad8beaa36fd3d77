-- Prints the lines of Lua that lines.c has not seen run. Usage: lines.lua LIBRARY NOTES LUAC FILE...
local ran = assert(package.loadlib(arg[1], "start"))(arg[2])

-- A hook may never see these instructions, though their line runs.
local UNSEEN = { VARARGPREP = true, JMP = true, MMBIN = true, MMBINI = true, MMBINK = true, EXTRAARG = true }

--- The lines that have code, by luac's listing. The return that it adds to each function is not code.
local function lines_of(name)
  local luac <close> = io.popen(("'%s' -p -l '%s'"):format(arg[3], name))
  local lines = {}
  for count, listing in (luac:read "a" .. "\n"):gmatch "%((%d+) instructions? at (.-\n)\n" do
    for index, line, instruction in listing:gmatch "\t(%d+)\t%[(%d+)%]\t(%w+)" do
      lines[tonumber(line)] = index ~= count and not UNSEEN[instruction] or lines[tonumber(line)]
    end
  end
  return assert(next(lines) and lines, "luac lists no code in " .. name)
end

local run, total = 0, 0
for _, name in ipairs { table.unpack(arg, 4) } do
  local missed = {}
  for line in pairs(lines_of(name)) do
    total = total + 1
    if ran(name, line) then
      run = run + 1
    else
      missed[#missed + 1] = line
    end
  end
  table.sort(missed)
  print(name, table.concat(missed, ","))
end
print(("lines: at least %.1f%% (%d out of %d)"):format(1000 * run // total / 10, run, total))
