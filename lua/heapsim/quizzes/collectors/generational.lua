-- An exercise on a minor collection: a store saves a young block, and old garbage stays.
local new_graph = require "heapsim.quizzes.collectors.graph"

local OLD_BLOCKS = 4

local RULES = {
  "A minor collection follows the program.",
  "At first the remembered set has the old blocks that refer to a young one.",
  "Storing a young block into an old one adds the old one. No store takes a block out.",
  "The collection marks each young block that is a root, or the target of a remembered block or of a marked one.",
  "It frees the other young blocks, and no old one.",
}

---@type heapsim.Setter
return function(description, random, count)
  local graph = new_graph(description, random, OLD_BLOCKS)
  local h = graph.heap
  graph:weave(2, 1)
  local function age(address)
    return h:blocks(address, 1)[1].age
  end
  local remembered_before = #h:clone():minor(graph.roots).remembered
  local exercise = {
    rules = RULES, roots = graph:list(graph.roots), memory = graph:table("age", age), operations = graph:mutate(count),
  }

  -- What a collector would free if it had no remembered set, and so saw no field of an old block.
  local forgetful, old = h:clone(), graph:blocks("age", "old")
  for _, address in ipairs(old) do
    forgetful:set(address, 1, nil)
    forgetful:set(address, 2, nil)
  end
  local endangered, keeps_old_garbage = {}, false
  for _, address in ipairs(forgetful:minor(graph.roots).freed) do
    endangered[#endangered + 1] = h:why(address, graph.roots) and address or nil
  end
  for _, address in ipairs(old) do
    keeps_old_garbage = keeps_old_garbage or not h:why(address, graph.roots)
  end

  local minor = h:minor(graph.roots)
  exercise.questions = {
    { "Which blocks are in the remembered set after the program?", graph:list(minor.remembered) },
    { "Which blocks does the minor collection free?", graph:list(minor.freed) },
    { "Which blocks that a root reaches would it free if the set were empty?", graph:list(endangered) },
    { "Which blocks does it keep although no root reaches them?", graph:list(h:collect(graph.roots).freed) },
  }
  local shows_barrier = #minor.remembered > remembered_before and endangered[1]
  return shows_barrier and minor.freed[1] and keeps_old_garbage and exercise or nil
end
