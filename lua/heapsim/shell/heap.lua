-- The commands of a heap's shell.
local shell = require "heapsim.shell"
local text = require "heapsim.support.text"

---@param h heapsim.Heap
---@param dashed boolean
---@return string
local function list_blocks(h, dashed)
  local blocks, lines = h:blocks(), {}
  if dashed then
    table.sort(blocks, function(a, b) return a.size > b.size or a.size == b.size and a.address < b.address end)
  end
  for i, block in ipairs(blocks) do
    lines[i] = table.concat({ block.size, block.address, block.free and "free" or "allocated" }, dashed and "-" or ", ")
  end
  return table.concat(lines, "\n")
end

---@param bytes string
---@param separator string
---@return string
local function in_decimal(bytes, separator)
  return bytes:gsub(".", function(byte) return byte:byte() .. separator end):sub(1, -2)
end

---@param report heapsim.Sweep
---@return string
local function freed(report)
  return ("freed %s, %s%s"):format(text.count(#report.freed, "block"), text.count(report.bytes, "byte"),
    report.freed[1] and ": " .. table.concat(report.freed, " ") or "")
end

---@param h heapsim.Heap
---@param dashed boolean print as some courses grade it
---@return heapsim.Command[]
return function(h, dashed)
  local function calling(method)
    return function(...) return h[method](h, ...) end
  end
  return {
    { names = { "malloc", "allocate", "alloc" }, takes = "N [DATA]", help = "allocate N bytes; prints the address",
      run = function(...) return shell.need(h:alloc(...)) end },
    { names = { "free" }, takes = "ADDRESS", help = "free a block", run = calling "free" },
    { names = { "freetag" }, takes = "TAG", help = "free the block of the TAGth allocation", run = calling "free_tag" },
    { names = { "realloc" }, takes = "ADDRESS N", help = "resize a block; prints its address",
      run = function(...) return shell.need(h:realloc(...)) end },
    { names = { "blocklist" }, takes = "", help = "list size, address and state of every block",
      run = function() return list_blocks(h, dashed) end },
    { names = { "table" }, takes = "", help = "print the full memory table", run = function() return tostring(h) end },
    { names = { "map" }, takes = "", help = "draw the heap", run = calling "map" },
    { names = { "stats" }, takes = "", help = "print the statistics", run = calling "stats" },
    { names = { "writemem" }, takes = "ADDRESS TEXT", help = "write text; quote it if it holds ; or a comment",
      run = calling "write" },
    { names = { "printmem" }, takes = "ADDRESS N", help = "print N bytes in decimal",
      run = function(address, count) return in_decimal(h:read(address, count), dashed and "-" or " ") end },
    { names = { "link" }, takes = "FROM TO", help = "make one block refer to another", run = calling "link" },
    { names = { "unlink" }, takes = "FROM TO", help = "remove that reference", run = calling "unlink" },
    { names = { "collect" }, takes = "ROOT...", help = "free what the roots do not reach",
      run = function(...) return freed(h:collect { ... }) end },
    { names = { "mark" }, takes = "ROOT...", help = "only mark; prints how many blocks",
      run = function(...) return h:mark { ... } end },
    { names = { "sweep" }, takes = "", help = "only sweep", run = function() return freed(h:sweep()) end },
    { names = { "compact" }, takes = "ROOT...", help = "collect and slide down; prints the moves",
      run = function(...) return h:compact { ... } end },
    { names = { "optimize" }, takes = "", help = "merge free blocks; prints the largest", run = calling "optimize" },
    { names = { "quit", "exit" }, takes = "", help = "leave" },
  }
end
