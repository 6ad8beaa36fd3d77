-- Sites, where blocks were asked for, in words.
local sites = {}

local WHAT = { code = "%s, compiled", state = "Lua's own state", unknown = "unknown" }

--- It may hold any bytes. A pin that has no site is named by its place in the trace.
---@param site heapsim.Site|heapsim.Pin
---@return string
function sites.label(site)
  if site.what == "unknown" and site.operation then
    return site.trace_line and ("line %d of the trace"):format(site.trace_line) or "operation " .. site.operation
  elseif site.what then
    return WHAT[site.what]:format(site.file)
  end
  return site.line and ("%s:%d"):format(site.file, site.line) or site.caller or site.file
end

return sites
