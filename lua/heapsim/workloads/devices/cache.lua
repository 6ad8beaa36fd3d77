-- The cache of what compilers have made.
--
-- A product is named by the digest of its own bytes. A recipe is named by the digest of a command, and lists the
-- product and every file that the command read, each with its digest. A product is used only if all of those still
-- agree. Both are written in a scratch folder and then renamed, so builds may run at once, or stop at any point.
local core = require "heapsim.core"
local files = require "heapsim.support.files"
local tools = require "heapsim.support.tools"

---@class heapsim.Cache
---@field path string
---@field scratch string
---@field folder string where commands run
---@field salt string what tells the toolchain from others
---@field private guard userdata
---@field private digests table<string, string|false>
---@field private drafts integer
local Cache = {}
Cache.__index = Cache

---@class heapsim.Step
---@field what string for messages, such as "compiling lapi.c"
---@field command fun(product: string): string[] if it writes PRODUCT.d as -MD does, those files are inputs too
---@field inputs? string[]

local SECONDS = 600 -- for one command
local BATCH = 64 -- commands, each of which has a file open

function Cache:__close()
  local _ <close> = self.guard
end

---@param path string
---@return string|false
function Cache:digest(path)
  if self.digests[path] == nil then
    local content = files.read(files.join(self.folder, path))
    self.digests[path] = content and core.digest_bytes(content) or false
  end
  return self.digests[path]
end

--- A new path in the scratch folder.
---@return string
function Cache:draft()
  self.drafts = self.drafts + 1
  return self.scratch .. "/" .. self.drafts
end

---@param draft string
---@param path string
---@return string path
function Cache:publish(draft, path)
  local moved, message = os.rename(draft, path)
  self.digests[path] = nil
  return moved and path or files.fail("cannot write to the cache: %s", message)
end

--- Keeps files, given by name and content, in a folder of their own, and returns that.
---@param names string[]
---@param contents string[]
---@return string
function Cache:keep(names, contents)
  local folder = self.path .. "/" .. core.digest_bytes(table.concat(files.chain(names, contents), "\0")) .. ".source"
  core.make_folder(folder)
  for i, name in ipairs(names) do
    local path = folder .. "/" .. name
    if files.read(path) ~= contents[i] then
      local draft = self:draft()
      files.write(draft, contents[i])
      self:publish(draft, path)
    end
  end
  return folder
end

---@param step heapsim.Step
---@return string
function Cache:recipe_of(step)
  return ("%s/%s.recipe"):format(self.path, core.digest_bytes(self.salt .. table.concat(step.command "", "\0")))
end

---@param step heapsim.Step
---@return string? product
function Cache:look_up(step)
  local recipe = files.read(self:recipe_of(step)) or ""
  local name, inputs = recipe:match "^(%x+)\0(.*)end$"
  for digest, path in (inputs or ""):gmatch "([^\0]*)\0([^\0]*)\0" do
    if self:digest(path) ~= digest then
      return nil
    end
  end
  local product = name and self.path .. "/" .. name
  return product and self:digest(product) == name and product or nil
end

--- The files that a rule of make's, as compilers write it, depends on.
---@param rule string
---@return string[]
local function prerequisites(rule)
  local paths = {}
  local words = rule:gsub("\\\n", " "):match "^[^:]*:([^\n]*)" or ""
  for word in words:gsub("\\ ", "\0"):gmatch "[^ ]+" do
    paths[#paths + 1] = word:gsub("\0", " "):gsub("\\([#:\t])", "%1"):gsub("%$%$", "$")
  end
  return paths
end

---@param step heapsim.Step
---@param draft string
---@return string product
function Cache:store(step, draft)
  local name = self:digest(draft) or files.fail("%s made no file; is `cc` a C compiler?", step.what)
  local product, recipe = self:publish(draft, self.path .. "/" .. name), { name }
  for _, path in ipairs(files.chain(step.inputs or {}, prerequisites(files.read(draft .. ".d") or ""))) do
    local digest, _, changed = self:digest(path), core.path_kind(files.join(self.folder, path))
    local is_ours = path:sub(1, #self.path + 1) == self.path .. "/"
    if not digest or not changed or changed > self.opened and not is_ours then
      return product -- which version of that file was read is not known, so there is no recipe
    end
    recipe[#recipe + 1] = digest .. "\0" .. path
  end
  files.write(draft, table.concat(recipe, "\0") .. "\0end")
  self:publish(draft, self:recipe_of(step))
  return product
end

--- Runs commands in the device's folder. What each writes goes to the file in its `log`.
---@param commands table[]
---@return table<integer, table> endings
function Cache:run(commands)
  local input <close> = files.open("/dev/null", "rb")
  local _ <close> = setmetatable({}, {
    __close = function()
      for _, command in ipairs(commands) do
        local _ <close> = command.output
      end
    end,
  })
  for _, command in ipairs(commands) do
    command.log = self:draft()
    command.folder, command.input, command.output = self.folder, input, files.open(command.log, "wb")
    command.errors = command.output
  end
  return core.run_commands(commands, SECONDS)
end

--- What a command prints, whether or not it succeeds.
---@param command string[]
---@return string
function Cache:ask(command)
  self:run { command }
  return files.read(command.log) or ""
end

--- The products of steps, of which those that the cache lacks are run in parallel.
---@param steps heapsim.Step[]
---@return string[]
function Cache:make(steps)
  local products, commands = {}, {}
  for i, step in ipairs(steps) do
    products[i] = self:look_up(step) or false
    if not products[i] then
      local draft = self:draft()
      local command = step.command(draft)
      commands[#commands + 1], command.index, command.draft = command, i, draft
    end
  end
  for first = 1, #commands, BATCH do
    local batch, fault = table.move(commands, first, first + BATCH - 1, 1, {}), nil
    for i, ending in pairs(self:run(batch)) do
      local command, step = batch[i], steps[batch[i].index]
      if ending.status == 0 then
        products[command.index] = self:store(step, command.draft)
      else
        fault = ("%s failed: %s %s%s"):format(step.what, command[1]:match "[^/]*$", tools.describe(ending, SECONDS),
          tools.words_in(command.log))
      end
    end
    if fault then
      files.fail("%s", fault)
    end
  end
  return products
end

---@return string
local function location()
  local shared = files.variable "XDG_CACHE_HOME" or files.variable "HOME" and files.variable "HOME" .. "/.cache"
  return files.variable "HEAPSIM_CACHE" or shared and shared .. "/heapsim"
    or files.fail "there is no folder for the cache; set HEAPSIM_CACHE or HOME"
end

--- Opens the cache for one build, after which it must be closed.
---@param folder string where commands run
---@return heapsim.Cache
return function(folder)
  local path = location()
  local guard, scratch = files.make_folder(path)
  if guard then
    guard, scratch = core.scratch_folder(core.real_path(path) or path)
  end
  if not guard then
    files.fail("cannot write to the cache %s: %s; set HEAPSIM_CACHE to another folder", path, scratch)
  end
  return setmetatable({
    path = files.parent(scratch), scratch = scratch, guard = guard, opened = select(2, core.path_kind(scratch)),
    folder = folder, salt = "", digests = {}, drafts = 0,
  }, Cache)
end
