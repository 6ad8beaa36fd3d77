-- Exercises on the collectors that stop the program: mark-sweep in either order, and copying.
local new_graph = require "heapsim.quizzes.collectors.graph"

local tracing = {}

local MARKING = {
  breadth = {
    "Marking takes one root at a time, and is done with all that it reaches before it takes the next.",
    "An unmarked root is marked and put in a queue.",
    "Then the queue's oldest block is taken out, and each unmarked target of its fields, in order, is marked and "
      .. "queued; and so on until the queue is empty.",
  },
  depth = {
    "Marking is recursive, and visits the roots in order.",
    "A visit to an unmarked block marks it, and then visits the target of field 1 and then that of field 2.",
    "A visit to a marked block does nothing.",
  },
}

---@param graph heapsim.QuizGraph
---@param order string
---@return integer[]
local function marking_order(graph, order)
  local marked = {}
  local h <close> = graph.heap:clone()
  h:mark(graph.roots, { order = order, on_mark = function(address) marked[#marked + 1] = address end })
  return marked
end

--- Whether the order of marking matters, and some of the garbage is a cycle.
---@param graph heapsim.QuizGraph
---@return boolean
local function is_telling(graph)
  local live, garbage = graph.heap:reachable(graph.roots)
  for _, address in ipairs(#live >= 5 and garbage or {}) do
    local path = graph.heap:why(address, graph.heap:links(address))
    if path and path[2] then
      return graph:list(marking_order(graph, "breadth")) ~= graph:list(marking_order(graph, "depth"))
    end
  end
  return false
end

---@param description string
---@param random heapsim.Random
---@param count integer
---@return heapsim.QuizGraph? graph nil unless it is telling
---@return heapsim.GraphExercise
local function start(description, random, count)
  local graph = new_graph(description, random)
  graph:weave(2, 2)
  local exercise = { roots = graph:list(graph.roots), memory = graph:table(), operations = graph:mutate(count) }
  return is_telling(graph) and graph or nil, exercise
end

---@param order "breadth"|"depth"
---@return heapsim.Setter
function tracing.marking(order)
  return function(...)
    local graph, exercise = start(...)
    if not graph then
      return nil
    end
    exercise.rules = { "A mark-sweep collection follows the program.", table.unpack(MARKING[order]) }
    table.insert(exercise.rules, "The sweep frees the unmarked blocks, by rising address.")
    exercise.questions = {
      { "In what order are the blocks marked?", graph:list(marking_order(graph, order)) },
      { "Which blocks does the sweep free?", graph:list(graph.heap:collect(graph.roots).freed) },
    }
    return exercise
  end
end

--- The blocks in the order of their copying, their new addresses in that order, and the new heap.
---@param graph heapsim.QuizGraph
---@param roots integer[]
---@return integer[] copied
---@return integer[] places
---@return heapsim.Heap
local function copy(graph, roots)
  local copied, places = {}, {}
  local to = assert(graph.heap:copy(roots, { on_copy = function(from, place)
    copied[#copied + 1], places[#places + 1] = from, place
  end }))
  return copied, places, to
end

---@type heapsim.Setter
function tracing.copying(...)
  local graph, exercise = start(...)
  if not graph then
    return nil
  end
  local copied, places, to = copy(graph, graph.roots)
  local order = graph:list(copied)
  if order == graph:list(marking_order(graph, "breadth")) or order == graph:list(marking_order(graph, "depth")) then
    return nil
  end
  local copies = {}
  for i, place in ipairs(places) do
    copies[i] = ("%s(%s, %s)"):format(graph.names[copied[i]], to:get(place, 1) or "-", to:get(place, 2) or "-")
  end
  exercise.rules = {
    "Cheney's copying collection follows the program.",
    "It first copies all the roots, in order.",
    "Then it scans the copies in the order in which they were made.",
    "A scan takes a copy's fields in order, copies each target that has no copy yet, and stores the address of "
      .. "the target's copy in the field.",
    ("Copies get these addresses, in turn: %s."):format(table.concat(select(2, copy(graph, graph.addresses)), " ")),
  }
  exercise.questions = {
    { "In what order are the blocks copied?", order },
    { "Which addresses do the copies' fields hold at the end? Write NAME(FIELD 1, FIELD 2), in that order.",
      table.concat(copies, " ") },
    { "Which blocks are left behind?", graph:list(select(2, graph.heap:reachable(graph.roots))) },
  }
  return exercise
end

return tracing
