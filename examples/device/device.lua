-- A thermostat: Lua 5.3 on a 32-bit ARM, with 32-bit numbers, three libraries and an allocator of its own.
return {
  lua = os.getenv "LUA_SOURCE" or "lua-5.3.6/src",
  pointers = 32,
  numbers = 32,
  libs = { "base", "math", "string" },
  setup = "stubs.lua",
  call = "onTick",
  times = 500,
  model = "device",
  allocator = { "glue.c", "heap.c" },
}
