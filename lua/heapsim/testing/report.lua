-- The result of heapsim.test, as it prints.
local text = require "heapsim.support.text"

---@param steps table[]
---@param failed? boolean whether the last one did not return
---@return string
local function listing(steps, failed)
  local calls, width = {}, 0
  for i, step in ipairs(steps) do
    calls[i] = step.op == "restart" and "restart()" or step.op == "free" and ("free(%s)"):format(step.name)
      or ("%s = %s(%s%d)"):format(step.name, step.op, step.op == "realloc" and step.name .. ", " or "", step.size)
    width = math.max(width, #calls[i])
  end
  for i, step in ipairs(steps) do
    local answer = step.address or step.size and not (failed and i == #steps) and "refused"
    calls[i] = ("  %s%s\n"):format(calls[i], answer and (" "):rep(width - #calls[i]) .. "  -> " .. answer or "")
  end
  return table.concat(calls)
end

---@param scores heapsim.Score[]
---@return string
local function score_table(scores)
  local rows, notes = { { "trace", "fits", "utilization", "operations a second" } }, {}
  for i, score in ipairs(scores) do
    rows[i + 1] = { text.printable(score.trace), score.ok and "yes" or "no",
      score.ok and text.format("%.1f%%", 100 * score.utilization) or "-",
      score.ok and text.grouped(math.floor(score.ops_per_second)) or "-" }
    notes[#notes + 1] = score.error and text.printable(("\n%s: %s"):format(score.trace, score.error), true)
  end
  return text.grid(rows) .. table.concat(notes)
end

---@param result heapsim.TestResult
---@param noun? string
---@return string
return function(result, noun)
  local name, parts = text.printable(result.name), {}
  for i, fault in ipairs(result.faults) do
    parts[i] = fault.given and ("%s: %s, with %s and %s\n%s%s"):format(name, fault.kind,
      text.count(fault.blocks, "block"), fault.roots[1] and "the roots " .. tostring(fault.roots) or "no roots",
      fault.given:gsub("[^\n]+", "  %0"), fault.message)
    parts[i] = parts[i] or ("%s: %s, %s%s\n%s%s"):format(name, fault.kind,
      fault.steps[1] and "in " .. text.count(#fault.steps, "step") or "as it opens",
      fault.exhausted and ", once the heap is exhausted" or "", listing(fault.steps, true), fault.message)
  end
  parts[1] = parts[1] or ("%s: no fault in %s"):format(name, text.count(result.runs, noun or "scenario"))
  for _, note in ipairs(result.notes) do
    parts[#parts + 1] = ("note: %s\n%s%s"):format(note.kind, listing(note.steps), note.message)
  end
  parts[#parts + 1] = result.scores[1] and score_table(result.scores)
  return table.concat(parts, "\n\n")
end
