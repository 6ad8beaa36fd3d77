-- The graphs that a collector is tested with, and comparing what it leaves with what it should.
local core = require "heapsim.core"
local names = require "heapsim.tables.names"
local text = require "heapsim.support.text"

local graphs = {}

--- A block of a graph. Its `data` is its own, so that it can be known again in any heap.
---@class heapsim.Node
---@field name string
---@field size integer
---@field data integer
---@field fields (string|false)[] names; one that is in no block counts as empty
---@field padded? integer its size in the heap that it was copied to
---@field ranks integer[] it is a root once for each, and the roots are in their order

---@param number integer
---@return string
local function letter(number)
  return string.char(65 + (number - 1) % 26) .. (number > 26 and (number - 1) // 26 + 1 or "")
end

--- A graph with cycles, shared targets, empty fields, and no roots or repeated ones. Early runs are small.
---@param random heapsim.Random
---@param run integer
---@return heapsim.Node[]
function graphs.generate(random, run)
  local graph, count, widest, chained = {}, random(1, math.min(24, 1 + run // 4)), random(0, 5), random(1, 5) == 1
  for i = 1, count do
    graph[i] = { name = letter(i), size = random(1, 4) == 1 and random(1, 64) or 8 * random(1, 3), data = 100 + i,
      fields = {}, ranks = {} }
    for field = 1, random(0, widest) do
      graph[i].fields[field] = random(1, 4) > 1 and letter(random(1, count))
    end
    if chained and i < count then
      graph[i].fields[random(1, #graph[i].fields + 1)] = letter(i + 1)
    end
  end
  for rank = 1, random(0, random(1, 6)) do
    table.insert(graph[chained and rank == 1 and 1 or random(1, count)].ranks, rank)
  end
  return graph
end

--- The same graph with its blocks called A, B and so on, and no field that leads nowhere.
---@param graph heapsim.Node[]
---@return heapsim.Node[]
function graphs.tidied(graph)
  local renamed, tidy = {}, {}
  for i, node in ipairs(graph) do
    renamed[node.name] = letter(i)
  end
  for i, node in ipairs(graph) do
    local fields, last = {}, 0
    for field, target in ipairs(node.fields) do
      fields[field], last = renamed[target] or false, renamed[target] and field or last
    end
    tidy[i] = { name = letter(i), size = node.size, data = node.data, ranks = node.ranks,
      fields = table.move(fields, 1, last, 1, {}) }
  end
  return tidy
end

---@param graph heapsim.Node[]
---@return string[] names
function graphs.roots(graph)
  local by_rank, roots = {}, {}
  for _, node in ipairs(graph) do
    for _, rank in ipairs(node.ranks) do
      by_rank[rank] = node.name
    end
  end
  for i, rank in ipairs(text.sorted_keys(by_rank)) do
    roots[i] = by_rank[rank]
  end
  return roots
end

--- The table for h:given.
---@param graph heapsim.Node[]
---@return string
function graphs.table(graph)
  local rows = { { "name", "size", "data", "links" } }
  for i, node in ipairs(graph) do
    local links = {}
    for field, target in ipairs(node.fields) do
      links[field] = target and names.written(target) or "-"
    end
    rows[i + 1] = { names.written(node.name), tostring(node.size), tostring(node.data),
      links[1] and table.concat(links, " ") or "-" }
  end
  return text.grid(rows) .. "\n"
end

--- The allocated blocks of a heap by address, and for each `data` one block that has it.
---@param heap heapsim.Heap
---@return table<integer, heapsim.Block>
---@return table<integer, heapsim.Block>
local function index(heap)
  local by_address, by_data = {}, {}
  for _, block in ipairs(heap:blocks()) do
    if not block.free then
      by_address[block.address], by_data[block.data or false] = block, block
    end
  end
  return by_address, by_data
end

--- Follows the graph and the heap side by side from the roots, and gives the first difference.
---@param graph heapsim.Node[]
---@param roots string[]
---@param heap heapsim.Heap
---@param pointers any[] the roots as the collector left them
---@param copied boolean whether that is a new heap
---@return string? kind
---@return string? sentence
function graphs.compare(graph, roots, heap, pointers, copied)
  local blocks, by_data = index(heap)
  local nodes, owner, image, queue = {}, {}, {}, {}
  for _, node in ipairs(graph) do
    nodes[node.name], owner[node.data] = node, node
  end
  local function called(pointer)
    local block = blocks[pointer]
    return not pointer and "nothing" or block and owner[block.data] and owner[block.data].name
      or ("%s, where no block of the graph is"):format(text.clip(pointer, 20))
  end
  for i, name in ipairs(roots) do
    queue[i] = { node = nodes[name], pointer = core.address_of(heap, pointers[i]) or pointers[i],
      by = "root " .. i, path = ("root %d -> %s"):format(i, name) }
  end
  for _, edge in ipairs(queue) do
    local node, block = edge.node, blocks[edge.pointer]
    local reached = ("; the path to it is %s"):format(edge.path)
    if node and block and not owner[block.data] and not by_data[node.data] then
      return "changed", ("the data of %s was %d, and is now %s%s"):format(node.name, node.data, block.data, reached)
    elseif node and not by_data[node.data] then
      return "lost", ("%s was %s, but it is reachable: %s"):format(node.name, copied and "not copied" or "freed",
        edge.path)
    elseif not node or not block or block.data ~= node.data then
      return "changed", ("%s should lead to %s, but leads to %s%s"):format(edge.by, node and node.name or "nothing",
        called(edge.pointer), edge.from and ("; the path to that field is %s"):format(edge.from) or "")
    elseif image[node] and image[node] ~= block then
      return "changed", ("%s has become two blocks, at %d and %d%s"):format(node.name, image[node].address,
        block.address, reached)
    elseif block.size < node.size or block.requested ~= node.size and block.requested ~= node.padded then
      return "changed", ("%s had %s, and now has %d%s"):format(node.name, text.count(node.size, "byte"),
        block.requested, reached)
    end
    for field = 1, image[node] and 0 or math.max(#node.fields, #(block.links or {})) do
      local target, pointer = node.fields[field], block.links and block.links[field]
      queue[#queue + 1] = (target or pointer) and { node = nodes[target], pointer = pointer, from = edge.path,
        by = ("field %d of %s"):format(field, node.name), path = ("%s -> %s"):format(edge.path, target) } or nil
    end
    image[node] = block
  end
  if #pointers > #roots then
    return "changed", ("it was given %s, and returned %d"):format(text.count(#roots, "root"), #pointers)
  end
  for _, address in ipairs(text.sorted_keys(blocks)) do
    local node = owner[blocks[address].data]
    if image[node] and image[node].address ~= address then
      return "changed", ("%s has become two blocks, at %d and %d"):format(node.name, image[node].address, address)
    elseif not image[node] then
      return "kept", ("%s was %s, but no root reaches it"):format(node and node.name or "a block at " .. address,
        copied and (node and "copied" or "made") or "kept")
    end
  end
  for node, block in pairs(image) do
    node.padded = block.size
  end
end

return graphs
