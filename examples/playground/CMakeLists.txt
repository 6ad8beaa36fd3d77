# Lua, heapsim and their Lua files as one WebAssembly module. The project's CMakeLists.txt adds this under Emscripten.
file(GLOB lua_sources ${LUA_INCLUDE_DIR}/l*.c)
list(FILTER lua_sources EXCLUDE REGEX "/luac?\\.c$")
add_library(lua STATIC ${lua_sources})
target_compile_definitions(lua PRIVATE LUA_COMPAT_5_3)

set(posix ${PROJECT_SOURCE_DIR}/csrc/system/posix)
add_executable(playground main.c ${module_sources} ${library_sources}
  ${posix}/files.c ${posix}/folders.c ${posix}/streams.c)
target_link_libraries(playground PRIVATE binding_settings lua)
target_compile_options(playground PRIVATE ${warnings})
target_link_options(playground PRIVATE --no-entry "SHELL:--embed-file ${PROJECT_BINARY_DIR}/../lua@/lua"
  -sMODULARIZE -sENVIRONMENT=worker -sDYNAMIC_EXECUTION=0 -sEXPORTED_FUNCTIONS=_serve -sEXPORTED_RUNTIME_METHODS=FS
  -sALLOW_MEMORY_GROWTH -sMAXIMUM_MEMORY=512MB)
set_target_properties(playground PROPERTIES OUTPUT_NAME heapsim RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
