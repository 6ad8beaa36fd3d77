-- An exercise on reference counting, with a cascade and a cycle that leaks.
local new_graph = require "heapsim.quizzes.collectors.graph"

local RULES = {
  "The heap counts references. The program has one hold on each root, and release(X) drops that of X, which is "
    .. "then no root.",
  "A block's count is its holds plus the fields that refer to it, its own included.",
  "A store raises the count of the new target, and then lowers that of the old one.",
  "A block whose count falls to 0 is freed at once. Then it drops field 1, with all that follows from that, and "
    .. "then field 2.",
}

---@param graph heapsim.QuizGraph
---@return string
local function counts(graph)
  local words = {}
  for i, address in ipairs(graph:blocks()) do
    words[i] = ("%s=%d"):format(graph.names[address], graph.heap:count(address))
  end
  return table.concat(words, " ")
end

---@type heapsim.Setter
return function(description, random, count)
  local graph = new_graph(description .. ",counting=true", random)
  local h, roots = graph.heap, graph.roots
  graph:weave(3, 0)
  for _, root in ipairs(roots) do
    h:retain(root)
  end
  for _, address in ipairs(graph.addresses) do
    h:release(address)
  end
  local exercise = { rules = RULES, roots = graph:list(roots), memory = graph:table(), operations = {} }
  local first_counts, longest = counts(graph), 0
  for i = 1, count do
    local operation, freed
    if roots[2] and random(1, 3) == 1 then
      local root = table.remove(roots, random(1, #roots))
      operation, freed = ("release(%s)"):format(graph.names[root]), h:release(root)
    else
      operation, freed = graph:store(graph:any_store())
    end
    exercise.operations[i], longest = { operation, graph:list(freed) }, math.max(longest, #freed)
  end
  local _, leaked = h:reachable()
  exercise.columns = { "frees, in order" }
  exercise.questions = {
    { "What is each block's count at first?", first_counts },
    { "What are the counts of the blocks that remain at the end?", counts(graph) },
    { "Which of those have leaked: no root reaches them?", graph:list(leaked) },
  }
  return longest >= 2 and #leaked >= 2 and exercise or nil
end
