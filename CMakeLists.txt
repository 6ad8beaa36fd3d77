cmake_minimum_required(VERSION 3.16)
project(heapsim LANGUAGES C)

option(HEAPSIM_MODULE "Build the Lua module, which needs the headers of Lua 5.4" ON)
option(HEAPSIM_TESTS "Build the C tests and the helpers of the specs" OFF)
option(HEAPSIM_WERROR "Treat warnings in the source as errors" OFF)

# LuaRocks sets no build type.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(CheckIPOSupported)
include(GNUInstallDirs)
set(HEAPSIM_LUA_DIR "${CMAKE_INSTALL_DATADIR}/lua/5.4" CACHE STRING "Where the Lua files go")
set(HEAPSIM_CMOD_DIR "lib/lua/5.4" CACHE STRING "Where the C module goes")

set(warnings -Wall -Wextra -Wconversion $<$<BOOL:${HEAPSIM_WERROR}>:-Werror>)
function(sources_in variable)
  list(TRANSFORM ARGN REPLACE ".+" "csrc/\\0/*.c")
  file(GLOB found CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# The C library needs neither Lua nor the system layer.
sources_in(library_sources core/base core/models core/heap core/gc core/cells
  tools/trace tools/formats tools/logs tools/replay)
sources_in(module_sources . core/binding system/posix
  tools/sizing tools/outcome tools/arena tools/census tools/host tools/binding)

# ---- The C library ----

add_library(heapsim STATIC ${library_sources})
target_include_directories(heapsim PUBLIC csrc/include PRIVATE csrc)
target_compile_options(heapsim PRIVATE ${warnings})
install(TARGETS heapsim ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(DIRECTORY csrc/include/heapsim DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# ---- The Lua module ----

if(HEAPSIM_MODULE)
  find_path(LUA_INCLUDE_DIR lua.h PATH_SUFFIXES lua5.4 lua-5.4 lua54 lua)
  if(LUA_INCLUDE_DIR)
    file(STRINGS "${LUA_INCLUDE_DIR}/lua.h" lua_version REGEX "define LUA_VERSION_NUM[ \t]+504")
  endif()
  if(NOT lua_version)
    message(FATAL_ERROR "heapsim needs the headers of Lua 5.4 (Debian: liblua5.4-dev), but "
                        "LUA_INCLUDE_DIR is '${LUA_INCLUDE_DIR}'")
  endif()
  # Before 5.4.3, resetting a failed thread drops its error. LUA_VERSION_RELEASE_NUM is 50400 in
  # 5.4.2 too, so the compiler cannot tell. csrc/tools/binding/interpreter.c has the other checks.
  file(STRINGS "${LUA_INCLUDE_DIR}/lua.h" lua_release REGEX "define LUA_VERSION_RELEASE[ \t]")
  if(lua_release MATCHES "\"([012])\"")
    message(FATAL_ERROR "heapsim needs Lua 5.4.3 or later, not Lua 5.4.${CMAKE_MATCH_1}, whose "
                        "headers are in '${LUA_INCLUDE_DIR}'")
  endif()

  # A module links no Lua library: the interpreter supplies every symbol.
  add_library(binding_settings INTERFACE)
  target_include_directories(binding_settings INTERFACE csrc csrc/include)
  target_include_directories(binding_settings SYSTEM INTERFACE ${LUA_INCLUDE_DIR})
  target_link_options(binding_settings INTERFACE
    $<$<PLATFORM_ID:Darwin>:LINKER:-undefined,dynamic_lookup>)

  # The cores are compiled again so that they are optimised together with the binding, while
  # libheapsim.a stays plain object code.
  add_library(core MODULE ${module_sources} ${library_sources})
  target_link_libraries(core PRIVATE binding_settings)
  target_compile_options(core PRIVATE ${warnings} $<$<PLATFORM_ID:Linux>:-fno-plt>)
  if(NOT DEFINED HEAPSIM_IPO) # the check takes longer than all the rest of a rebuild
    check_ipo_supported(RESULT can_optimise_together)
    set(HEAPSIM_IPO ${can_optimise_together} CACHE INTERNAL "")
  endif()
  set_target_properties(core PROPERTIES
    PREFIX "" SUFFIX .so LIBRARY_OUTPUT_DIRECTORY heapsim
    INTERPROCEDURAL_OPTIMIZATION_RELEASE ${HEAPSIM_IPO})

  install(TARGETS core LIBRARY DESTINATION ${HEAPSIM_CMOD_DIR}/heapsim)
  install(DIRECTORY lua/heapsim DESTINATION ${HEAPSIM_LUA_DIR})
  # A device's runner is compiled from these, on the user's machine.
  install(DIRECTORY csrc DESTINATION ${HEAPSIM_LUA_DIR}/heapsim/workloads/devices
    REGEX "/(binding|heap|gc|cells|sizing|module.c)$" EXCLUDE)
  install(PROGRAMS lua/bin/heapsim DESTINATION ${CMAKE_INSTALL_BINDIR})
endif()

if(HEAPSIM_TESTS)
  add_subdirectory(spec/c)
endif()
