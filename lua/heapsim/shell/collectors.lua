-- The commands of a heap's shell that change references and collect.
local names = require "heapsim.tables.names"
local shell = require "heapsim.shell"
local text = require "heapsim.support.text"

local ORDER = { "order" }

--- Roots that stay with their blocks if those move, and end when they are freed.
---@param h heapsim.Heap
---@param addresses integer[]
---@return heapsim.Roots
local function following(h, addresses)
  local tags
  return function(mark)
    if tags then
      local by_tag = {}
      for _, block in ipairs(h:blocks()) do
        by_tag[block.tag] = block.address
      end
      for _, tag in ipairs(tags) do
        if by_tag[tag] then mark(by_tag[tag]) end
      end
      return
    end
    tags = {}
    for i, address in ipairs(addresses) do
      mark(address)
      tags[i] = h:blocks(address, 1)[1].tag
    end
  end
end

---@param space heapsim.Workspace
---@return heapsim.Command[]
return function(space)
  local function sweeping(method, ...)
    local list, report = space:lister(), space:calling(method)(...)
    local line = ("freed %s, %s"):format(text.count(#report.freed, "block"), text.count(report.bytes, "byte"))
    line = report.freed[1] and line .. ": " .. list(report.freed) or line
    for _, kind in ipairs { "lost", "remembered" } do
      line = report[kind] and report[kind][1] and ("%s; %s: %s"):format(line, kind, list(report[kind])) or line
    end
    return line
  end

  local function dropping(method)
    return function(...)
      local list = space.heap:options().counting and space:lister()
      local freed = space:calling(method)(...)
      return list and freed[1] and "freed " .. list(freed) or nil
    end
  end

  local function get(address, field)
    local target = space.heap:get(address, field)
    return target and names.of(space.heap, target) or "nil"
  end

  local function mark(hooks, ...)
    local marked = {}
    hooks.on_mark = hooks.order and function(address) marked[#marked + 1] = address end
    local count = space.heap:mark({ ... }, hooks)
    return marked[1] and ("%d: %s"):format(count, space:lister()(marked)) or count
  end

  local function reachable(...)
    local list, live, garbage = space:lister(), space.heap:reachable { ... }
    return ("live: %s; garbage: %s"):format(list(live), list(garbage))
  end

  local function why(address, ...)
    local path = space.heap:why(address, { ... })
    return path and space:lister()(path, " -> ") or "unreachable"
  end

  local function copy(hooks, ...)
    if not (... or space.heap:options().counting) then
      shell.fail "ROOT is missing: copy would leave every block behind"
    end
    local list, moves = space:lister(), {}
    function hooks.on_copy(from, to)
      moves[#moves + 1] = ("%s -> %d"):format(list { from }, to)
    end
    local old = space.heap
    space.heap = shell.need(old:copy({ ... }, hooks))
    old:close()
    return "copied " .. text.count(#moves, "block") .. (moves[1] and ": " .. table.concat(moves, ", ") or "")
  end

  return {
    { names = { "link" }, takes = "FROM TO", help = "make one block refer to another", run = space:calling "link" },
    { names = { "unlink" }, takes = "FROM TO", help = "remove that reference", run = dropping "unlink" },
    { names = { "set" }, takes = "FROM FIELD TARGET", help = "store a block, or nil, in a field from 1",
      unreserved = true, run = dropping "set" },
    { names = { "get" }, takes = "FROM FIELD", help = "print a field's target", unreserved = true, run = get },
    { names = { "reachable" }, takes = "ROOT...", help = "list the live blocks and the garbage", unreserved = true,
      run = reachable },
    { names = { "why" }, takes = "ADDRESS ROOT...", help = "print a shortest path from a root", unreserved = true,
      run = why },
    { names = { "collect" }, takes = "ROOT...", settings = ORDER, help = "free what the roots do not reach",
      run = function(hooks, ...) return sweeping("collect", { ... }, hooks) end },
    { names = { "mark" }, takes = "ROOT...", settings = ORDER, run = mark,
      help = "only mark, in breadth, depth or stack order; prints how many" },
    { names = { "sweep" }, takes = "", help = "only sweep", run = function() return sweeping "sweep" end },
    { names = { "compact" }, takes = "ROOT...", help = "collect, if given roots, and slide down; prints the moves",
      run = function(...) return space.heap:compact(... and { ... }) end },
    { names = { "copy" }, takes = "ROOT...", settings = ORDER, help = "copy the live blocks; go on in the new heap",
      unreserved = true, run = copy },
    { names = { "retain" }, takes = "ADDRESS", help = "add a hold, on a heap with counting=true", unreserved = true,
      run = space:calling "retain" },
    { names = { "release" }, takes = "ADDRESS", help = "drop a hold; prints what that frees", unreserved = true,
      run = dropping "release" },
    { names = { "count" }, takes = "ADDRESS", help = "print a block's count", unreserved = true,
      run = space:calling "count" },
    { names = { "begin" }, takes = "ROOT...", settings = { "barrier" }, unreserved = true,
      help = "start a cycle under dijkstra, steele, yuasa or none",
      run = function(hooks, ...) return space.heap:begin(following(space.heap, { ... }), hooks) .. " grey" end },
    { names = { "step" }, takes = "[N]", help = "blacken the N oldest grey blocks", unreserved = true,
      run = function(count) return space.heap:step(count) .. " grey" end },
    { names = { "finish" }, takes = "ROOT...", help = "end the cycle; by default with begin's roots", unreserved = true,
      run = function(...) return sweeping("finish", ... and { ... }) end },
    { names = { "minor" }, takes = "ROOT...", settings = ORDER, help = "collect the young blocks", unreserved = true,
      run = function(hooks, ...) return sweeping("minor", { ... }, hooks) end },
  }
end
