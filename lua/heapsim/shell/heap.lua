-- The commands of a heap's shell.
local collector_commands = require "heapsim.shell.collectors"
local columns = require "heapsim.tables.columns"
local errors = require "heapsim.support.errors"
local shell = require "heapsim.shell"
local workspace = require "heapsim.shell.workspace"

--- How to print, as one course or another grades it.
---@alias heapsim.ShellStyle {dashed: boolean?, hex: boolean?, format: string?}

local WORD = "[%w\x80-\xFF]+"

local IS_COLUMN = {}
for _, column in ipairs(columns.ALL) do
  IS_COLUMN[column] = true
end

---@param style heapsim.ShellStyle
---@return string
local function line_format(style)
  local format = style.format or style.dashed and "size-address-state" or "size, address, state"
  for word in format:gmatch(WORD) do
    if IS_COLUMN[word] then
      return format
    end
  end
  return errors.raise("shell", "--format %s names no column; choose from %s", errors.show(format),
    table.concat(columns.ALL, ", "))
end

---@param h heapsim.Heap
---@param format string
---@param largest_first? boolean
---@return string
local function list_blocks(h, format, largest_first)
  local blocks, lines = h:blocks(), {}
  if largest_first then
    table.sort(blocks, function(a, b) return a.size > b.size or a.size == b.size and a.address < b.address end)
  end
  for i, block in ipairs(blocks) do
    lines[i] = format:gsub(WORD, function(word) return IS_COLUMN[word] and columns.value(h, block, word) end)
  end
  return table.concat(lines, "\n")
end

---@param bytes string
---@param style heapsim.ShellStyle
---@return string
local function list_bytes(bytes, style)
  local format = (style.hex and "%02X" or "%d") .. (style.dashed and "-" or " ")
  return bytes:gsub(".", function(byte) return format:format(byte:byte()) end):sub(1, -2)
end

---@param heap heapsim.Heap
---@param style heapsim.ShellStyle
---@return heapsim.Command[]
---@return heapsim.Vocabulary
return function(heap, style)
  local space, format = workspace(heap), line_format(style)

  --- Has a command call a method that returns a block, which "NAME =" may name.
  local function allocating(method, command)
    function command.run(...)
      return shell.need(space:calling(method)(...))
    end
    function command.assign(name, first, second)
      return space:assign(name, function() return command.run(first, second) end)
    end
    return command
  end

  local commands = {
    allocating("alloc",
      { names = { "malloc", "allocate", "alloc" }, takes = "N [DATA]", help = "allocate N bytes; prints the address" }),
    { names = { "free" }, takes = "ADDRESS", help = "free a block", run = space:calling "free" },
    { names = { "freetag" }, takes = "TAG", help = "free the block of the TAGth allocation",
      run = space:calling "free_tag" },
    allocating("realloc", { names = { "realloc" }, takes = "ADDRESS N", help = "resize a block; prints its address" }),
    { names = { "name" }, takes = "ADDRESS NAME", help = "name a block; a name stands for its address",
      unreserved = true, run = function(address, name) space:assign(name, function() return address end) end },
    { names = { "blocklist" }, takes = "", help = "list size, address and state of every block",
      run = function() return list_blocks(space.heap, format, style.dashed) end },
    { names = { "freelist" }, takes = "", help = "print the free list: start and extent, in its order",
      unreserved = true, run = space:calling "free_list" },
    { names = { "words" }, takes = "", help = "print the heap's words", unreserved = true,
      run = space:calling "words" },
    { names = { "table" }, takes = "", help = "print the full memory table",
      run = function() return tostring(space.heap) end },
    { names = { "map" }, takes = "", help = "draw the heap", run = space:calling "map" },
    { names = { "stats" }, takes = "", help = "print the statistics", run = space:calling "stats" },
    { names = { "writemem" }, takes = "ADDRESS TEXT", help = "write text; quote it if it holds ; or a comment",
      run = space:calling "write" },
    { names = { "printmem" }, takes = "ADDRESS N", help = "print N bytes in " .. (style.hex and "hex" or "decimal"),
      run = function(address, count) return list_bytes(space.heap:read(address, count), style) end },
    { names = { "optimize" }, takes = "", help = "merge free blocks; prints the largest",
      run = space:calling "optimize" },
  }
  for _, command in ipairs(collector_commands(space)) do
    commands[#commands + 1] = command
  end
  commands[#commands + 1] = { names = { "quit", "exit" }, takes = "", help = "leave" }
  return commands, space:vocabulary()
end
