-- An exercise on tri-colour marking: one program, run without a barrier, which loses a block, and with one.
local new_graph = require "heapsim.quizzes.collectors.graph"

local BARRIERS = {
  { "dijkstra", "Under Dijkstra's barrier, storing a white block into a black one greys the white one." },
  { "steele", "Under Steele's barrier, storing a white block into a black one greys the black one again." },
  { "yuasa", "Under Yuasa's barrier, overwriting a field that refers to a white block greys that block." },
}

--- Two stores that move a reference to a white block from a grey block to a black one, if there are such.
---@param graph heapsim.QuizGraph
---@return heapsim.QuizStore? hide
---@return heapsim.QuizStore? cut
local function hiding(graph)
  local black, grey, h = graph:blocks("color", "black"), graph:blocks("color", "grey"), graph.heap
  if not (black[1] and grey[1]) then
    return nil
  end
  local cut = { from = graph:pick(grey), field = graph.random(1, 2) }
  local hide = { from = graph:pick(black), field = graph.random(1, 2), to = h:get(cut.from, cut.field) }
  local is_white = hide.to and h:blocks(hide.to, 1)[1].color == "white"
  return is_white and h:why(hide.from, graph.roots) and h:why(cut.from, graph.roots) and hide or nil, cut
end

---@type heapsim.Setter
return function(description, random, count)
  local bare = new_graph(description, random)
  bare:weave(2, 1)
  local guarded, barrier, rows = bare:clone(), bare:pick(BARRIERS), {}
  local exercise = { roots = bare:list(bare.roots), memory = bare:table(), operations = rows }
  local function note(operation)
    rows[#rows + 1] = { operation, bare:list(bare:blocks("color", "grey")), bare:list(guarded:blocks("color", "grey")) }
  end
  local function store(change)
    guarded:store(change)
    note((bare:store(change)))
  end

  bare.heap:begin(bare.roots, { barrier = "none" })
  guarded.heap:begin(bare.roots, { barrier = barrier[1] })
  local hide_at = random(1, count - 2)
  while #rows < count do
    if #rows == hide_at then
      local hide, cut = hiding(bare)
      if not (hide and cut) then
        return nil
      end
      store(hide)
      if not bare.heap:why(cut.from, bare.roots) then
        return nil
      end
      store(cut)
    elseif rows[1] and random(1, 3) == 1 then
      store(bare:any_store())
    else
      bare.heap:step()
      guarded.heap:step()
      note "step()"
    end
  end

  local without, with = bare.heap:finish(), guarded.heap:finish()
  exercise.rules = {
    "Marking is incremental. At first the roots have been greyed, in order, and all other blocks are white.",
    "A block that turns grey joins the back of a queue.",
    "step() takes the queue's oldest block, if there is one, greys the white targets of its fields in order, and "
      .. "blackens it.",
    "After the program, steps go on until no block is grey, and then the white blocks are freed.",
    "Work the program twice: with no barrier, where a store changes no colour, and with one.",
    barrier[2],
  }
  exercise.columns = { "then grey, with no barrier", "then grey, with the barrier" }
  exercise.questions = {
    { "Which blocks are freed with no barrier?", bare:list(without.freed) },
    { "Which of those are lost: a root still reaches them?", bare:list(without.lost) },
    { "Which blocks are freed with the barrier?", bare:list(with.freed) },
  }
  return without.lost[1] and exercise or nil
end
