-- Building a course's C file as the student has it.
--
-- The preprocessor's output tells which functions the file defines, and their types. The file is then compiled with a
-- few functions after it, which call those as csrc/tools/runner/own/own.h wants. So static ones serve too.
local files = require "heapsim.support.files"
local input = require "heapsim.support.input"

---@class heapsim.Course
---@field paths string[] as the user gave them
---@field names? table<string, string>
---@field entries? table<string, heapsim.Frame> the functions that were found, by their roles

---@alias heapsim.Definition {name: string, head: string, parameters: string, arity: integer, unit: heapsim.Unit}
---@alias heapsim.Unit {path: string, name: string, lines: string[], code: string, flags: string[], glue: string[]}

--- The interfaces, in the order in which they are tried. Of `check`, the first that is defined counts.
---@type table<string, any>[]
local INTERFACES = {
  { open = "mm_init", alloc = "mm_malloc", free = "mm_free", realloc = "mm_realloc", restarts = true,
    check = { "mm_checkheap", "mm_check" } },
  { open = "myinit", alloc = "mymalloc", free = "myfree", realloc = "myrealloc", restarts = true,
    check = { "validate_heap" } },
  { open = "heapsim_open", alloc = "heapsim_realloc", free = "heapsim_realloc", realloc = "heapsim_realloc" },
  { alloc = "malloc", free = "free", realloc = "realloc" },
}

-- A file may define these, which the runner needs too. They then get other names.
local OF_THE_LIBRARY = "main malloc calloc realloc reallocarray free memalign posix_memalign aligned_alloc valloc "
  .. "malloc_usable_size memcpy memmove memset sbrk brk mmap munmap getpagesize sysconf read write close"

-- Where a file only calls these, it gets heapsim's. Those for bytes tell the runner what they touch.
local FOR_MEMORY = { sbrk = true, brk = true, mmap = true, munmap = true, getpagesize = true, sysconf = true }
local FOR_BYTES = { memcpy = true, memmove = true, memset = true }

-- Old files need the C of their day. Without -fgnu89-inline, a plain `inline` function links only if it is inlined.
-- Unless _FORTIFY_SOURCE is 0, Apple's headers make memcpy and memset macros, which undo their new names.
local FLAGS = {
  "-DDRIVER", "-U_FORTIFY_SOURCE", "-D_FORTIFY_SOURCE=0", "-std=gnu17", "-w", "-fcommon", "-fgnu89-inline",
  "-fno-strict-aliasing", "-Wno-error=implicit-function-declaration", "-Wno-error=implicit-int",
  "-Wno-error=int-conversion", "-Wno-error=incompatible-pointer-types", "-Wno-error=return-type",
}

-- The courses' headers, for a file that comes without them. "@" stands for the declarations of its own functions.
local BASICS = "#include <stddef.h>\n${bool}${stdint}"
local HEADERS = {
  ["mm.h"] = BASICS .. "#include <stdio.h>\n${team}@",
  ["memlib.h"] = BASICS .. "#include <unistd.h>\nvoid mem_init(void), mem_reset_brk(void);\n"
    .. "__UINT64_TYPE__ mem_read(const void *, size_t);\nvoid mem_write(void *, __UINT64_TYPE__, size_t);\n"
    .. ("void *@sbrk(intptr_t), *@heap_lo(void), *@heap_hi(void), *@memcpy(void *, const void *, size_t), "
      .. "*@memset(void *, int, size_t);\nsize_t @heapsize(void), @pagesize(void);\n"):gsub(".+", function(lines)
        return lines:gsub("@", "mem_") .. lines:gsub("@", "mm_")
      end),
  ["allocator.h"] = BASICS .. "${alignment}${request}@",
  ["segment.h"] = BASICS .. "${page}size_t heap_segment_size(void);\n"
    .. "void *init_heap_segment(size_t), *extend_heap_segment(size_t), *heap_segment_start(void);\n",
  ["debug_break.h"] = "#define breakpoint() ((void)0)\n",
}

-- What only some years' headers have, with patterns for its names. It is left out if the file declares one of them.
local PARTS = {
  bool = { "#include <stdbool.h>\n", "bool", "true", "false" },
  stdint = { "#include <stdint.h>\n", "u?int%d+_t", "uintptr_t" },
  team = { "typedef struct { char *teamname, *name1, *id1, *name2, *id2; } team_t;\n", "team_t" },
  alignment = { "#define ALIGNMENT 8\n", "ALIGNMENT" },
  request = { "#define MAX_REQUEST_SIZE (1 << 30)\n", "MAX_REQUEST_SIZE" },
  page = { "#define PAGE_SIZE 4096\n", "PAGE_SIZE" },
}

--- Whether C source declares a name as a type, a variable or a member of an enum.
---@param source string
---@param name string a pattern
---@return boolean
local function declares(source, name)
  local word = "%f[%w_]" .. name .. "%f[^%w_]"
  for members in source:gmatch "%f[%w_]enum%f[^%w_][%w_%s]*(%b{})" do
    if members:find("[{,]%s*" .. word) then
      return true
    end
  end
  return (source:find(word .. "%s*=[^=]") or source:gsub("%b{}", " "):find("typedef[^;]*" .. word .. "%s*;")) ~= nil
end

---@param cache heapsim.Cache
---@param unit heapsim.Unit
---@param declarations string
---@return string[] flags
local function supply_headers(cache, unit, declarations)
  local names, contents, parts = { "allocator.h", "debug_break.h", "memlib.h", "mm.h", "segment.h" }, {}, {}
  local source = table.concat(unit.lines, "\n"):gsub("/%*.-%*/", " "):gsub("//[^\n]*", ""):gsub('"[^"\n]*"', "0")
  for key, part in pairs(PARTS) do
    parts[key] = part[1]
    for i = 2, #part do
      parts[key] = declares(source, part[i]) and "" or parts[key]
    end
  end
  for i, name in ipairs(names) do
    contents[i] = "#pragma once\n" .. HEADERS[name]:gsub("${(%a+)}", parts):gsub("@", { ["@"] = declarations })
  end
  return { "-idirafter", cache:keep(names, contents) }
end

--- A copy of a file as plain UTF-8, with any glue. The compiler still speaks of the original.
---@param cache heapsim.Cache
---@param unit heapsim.Unit
---@return string path
local function copy_of(cache, unit)
  local content = ('#line 1 "%s"\n%s\n\n#line 1 "heapsim-glue"\n%s\n'):format(unit.name:gsub('[%c"\\]', "?"),
    table.concat(unit.lines, "\n"), table.concat(unit.glue, "\n"))
  return cache:keep({ "allocator.c" }, { content }) .. "/allocator.c"
end

---@param units heapsim.Unit[]
---@param name? string
---@return heapsim.Definition?
local function definition(units, name)
  for _, unit in ipairs(name and units or {}) do
    for at, parameters, after in unit.code:gmatch("()%f[%w_]" .. name .. "%s*(%b())%s*()") do
      local old_style = unit.code:find("^%a[^{}()]*;%s*{}", after)
      if old_style or unit.code:find("^{}", after) then
        local none = parameters:find "^%(%s*%)$" or parameters:find "^%(%s*void%s*%)$"
        return { name = name, unit = unit, head = unit.code:sub(math.max(1, at - 200), at - 1):match "[^;{}]*$",
          parameters = old_style and "()" or parameters, arity = none and 0 or select(2, parameters:gsub(",", "")) + 1 }
      end
    end
  end
end

--- The functions of the first interface that the files have, by their roles.
---@param units heapsim.Unit[]
---@param names? table<string, string>
---@return table<string, heapsim.Definition>
---@return table interface
local function find_interface(units, names)
  for _, interface in ipairs(names and { names } --[[@as table<string, any>[] ]] or INTERFACES) do
    local found, missing = {}, nil
    for _, role in ipairs { "realloc", "free", "alloc", "open" } do
      found[role] = definition(units, interface[role])
      missing = interface[role] and not found[role] and (names or role ~= "realloc") and interface[role] or missing
    end
    for _, name in ipairs(interface.check or {}) do
      found.check = found.check or definition(units, name)
    end
    if not missing then
      return found, interface
    elseif names or found.alloc and interface.open then
      files.fail("it does not define the function %s", missing)
    end
  end
  files.fail("it defines none of the known functions: mm_init, mm_malloc and mm_free; myinit, mymalloc and "
    .. "myfree; malloc and free; or heapsim_open and heapsim_realloc. For other names, give the option `names`")
  return {}, {}
end

---@param found heapsim.Definition
---@return "pointer"|"void"|"bool"|"int"
local function result_of(found)
  return found.head:find "%*" and "pointer" or found.head:find "%f[%w_]void%f[^%w_]" and "void"
    or (found.head:lower():find "bool%f[^%w_]" or found.name == "myinit") and "bool" or "int"
end

--- Whether a function can be declared before the file's own types are.
---@param found heapsim.Definition
---@return boolean
local function fits_a_header(found)
  local types = found.head .. " " .. found.parameters:gsub("([%w_][%s*]+)[%w_]+%s*[,)]", "%1 ")
  for word in types:gmatch "[%w_]+" do
    if not (" void char short int long unsigned const extern inline _Bool size_t "):find(" " .. word .. " ") then
      return false
    end
  end
  return true
end

--- The bodies of the glue. Courses differ on whether a checker's int is 0 for a sound heap, so its first answer, on a
--- new heap, counts as the sound one.
---@param found table<string, heapsim.Definition>
---@return table<string, string>
local function bodies(found)
  local open, check, body = found.open, found.check, { open = "return 1;", check = "return 1;", realloc = "return 0;" }
  if open then
    local call = ("%s(%s)"):format(open.name, ({ "@size", "@at, @size" })[open.arity] or "")
    body.open = ({ void = "%s; return 1;", int = "return %s >= 0;" })[result_of(open)] or "return !!%s;"
    body.open = body.open:format(call)
  end
  if check then
    body.check = ({ void = "%s; return 1;", int = "static int @first; int @now = 1 + !%s; "
      .. "return @now == (@first ? @first : (@first = @now));" })[result_of(check)] or "return !!%s;"
    body.check = body.check:format(("%s(%s)"):format(check.name, ("0"):rep(check.arity, ", ")))
  end
  if found.alloc.name == "heapsim_realloc" then
    body.alloc, body.free = "return heapsim_realloc(0, 0, @size);", "heapsim_realloc(@at, @old, 0);"
    body.realloc = "return heapsim_realloc(@at, @old, @size);"
    return body
  end
  body.alloc = ("return (void *)%s(@size);"):format(found.alloc.name)
  body.free = ("%s(@at%s);"):format(found.free.name, found.free.arity > 1 and ", @old" or "")
  body.realloc = found.realloc and ("return (void *)%s(@at, @size);"):format(found.realloc.name) or body.realloc
  return body
end

local SIGNATURES = {
  open = "_Bool heapsim_glue_open(void *@at, $ @size)", alloc = "void *heapsim_glue_alloc($ @size)",
  free = "void heapsim_glue_free(void *@at, $ @old)", check = "_Bool heapsim_glue_check(void)",
  realloc = "void *heapsim_glue_realloc(void *@at, $ @old, $ @size)",
}

--- The line on which a function's definition begins. The malloc lab writes malloc for mm_malloc.
---@param found heapsim.Definition
---@return heapsim.Frame
local function entry_of(found)
  for _, name in ipairs { found.name, (found.name:gsub("^mm_", "")) } do
    for number, line in ipairs(found.unit.lines) do
      if line:find("^%s*[%w_]?[%w_%s*]-%f[%w_]" .. name .. "%s*%(") == 1 and not line:find "^%s*%*"
        and not line:find "^[^{]*;" and not line:find "^%s*if%f[%W]" then
        return { name = found.name, file = found.unit.name, line = number }
      end
    end
  end
  return { name = found.name, file = found.unit.name, line = 1 }
end

--- The files to compile, each with its flags, and what the allocator has.
---@param device heapsim.LoadedDevice
---@param cache heapsim.Cache
---@param cc string[] the compiler, which may be several words
---@param flags string[] the user's
---@param watched boolean whether the runner is to see the C library's stores
---@return {name: string, path: string, flags: string[]}[]
---@return {resizes: boolean, checks: boolean, grows: boolean, restarts: boolean?}
return function(device, cache, cc, flags, watched)
  local course, units = device.course --[[@as heapsim.Course]], {}
  for i, path in ipairs(device.allocator) do
    local lines, message = input.lines(path)
    local folder = files.parent(path)
    local unit = { path = path, name = course.paths[i], lines = lines or files.fail("%s", message), glue = {},
      flags = files.chain(FLAGS, { "-iquote", folder, "-iquote", files.parent(folder) }) }
    local copy, headers = copy_of(cache, unit), supply_headers(cache, unit, "")
    ---@type any
    local step = {
      what = "compiling " .. unit.name,
      command = function(made)
        return files.chain(cc, unit.flags, flags, headers,
          { "-E", "-P", "-MD", "-MT", "x", "-MF", made .. ".d", copy, "-o", made })
      end,
    }
    unit.code = ("\n" .. files.read(cache:make { step }[1])):gsub("\n#[^\n]*", ""):gsub("\\.", "")
      :gsub("([\"'])[^\n]-%1", "0"):gsub("%b{}", "{}"):gsub("__attribute__%s*%b()", "")
    local is_supplied = #device.allocator > 1 and (definition({ unit }, "mem_sbrk")
      or definition({ unit }, "init_heap_segment")) and not definition({ unit }, "mm_malloc")
    units[#units + 1] = not is_supplied and unit or nil
  end

  local found, interface = find_interface(units, course.names)
  local body, declarations, renames, compiled = bodies(found), {}, {}, {}
  course.entries = {}
  for _, role in ipairs { "open", "alloc", "free", "realloc", "check" } do
    local each = found[role]
    table.insert((each or found.alloc).unit.glue, (("%s { %s }"):format(SIGNATURES[role], body[role])
      :gsub("@", "heapsim_"):gsub("%$", "__SIZE_TYPE__")))
    course.entries[role] = each and entry_of(each)
    declarations[#declarations + 1] = each and fits_a_header(each)
      and ("%s %s%s;\n"):format(each.head, each.name, each.parameters) or nil
  end
  for name in OF_THE_LIBRARY:gmatch "%S+" do
    local prefix = definition(units, name) and "heapsim_own_" or (FOR_MEMORY[name] or watched and FOR_BYTES[name])
      and "heapsim_"
    renames[#renames + 1] = prefix and ("-D%s=%s%s"):format(name, prefix, name) or nil
  end
  for i, unit in ipairs(units) do
    local headers = supply_headers(cache, unit, table.concat(declarations))
    compiled[i] = { name = unit.name, path = copy_of(cache, unit), flags = files.chain(unit.flags, renames, headers) }
  end
  return compiled, { resizes = found.realloc ~= nil, checks = found.check ~= nil, restarts = interface.restarts,
    grows = not found.open or found.open.arity < 2 }
end
