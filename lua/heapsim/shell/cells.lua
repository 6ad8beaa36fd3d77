-- The commands of the cell machine's shell. The numbered ones are its menu.
local shell = require "heapsim.shell"
local userdata = require "heapsim.support.userdata"

---@param machine heapsim.Cells
---@return heapsim.Command[]
return function(machine)
  local names = userdata.state("shell", machine).names

  local function changing(method)
    return function(list, key)
      shell.need(machine[method](machine, list:find "^[1-9]%d*$" and names[tonumber(list)] or list, key))
    end
  end
  local function quietly(method)
    return function() machine[method](machine) end
  end
  return {
    { names = { "insert", "1" }, takes = "LIST KEY", help = "append a key to a list", run = changing "insert" },
    { names = { "delete", "2" }, takes = "LIST KEY", help = "unlink the first cell with a key",
      run = changing "delete" },
    { names = { "print_memory", "print", "3" }, takes = "", help = "print the memory table",
      run = function() return tostring(machine) .. "\n" end },
    { names = { "garbage-collect", "collect", "gc", "4" }, takes = "", help = "mark and sweep",
      run = quietly "collect" },
    { names = { "quit", "exit", "5" }, takes = "", help = "leave" },
    { names = { "mark" }, takes = "", help = "only mark", run = quietly "mark" },
    { names = { "sweep" }, takes = "", help = "only sweep", run = quietly "sweep" },
    { names = { "map" }, takes = "", help = "draw the cells", run = function() return machine:map() end },
  }
end
