cmake_minimum_required(VERSION 3.16)
project(heapsim VERSION 0.2.0 LANGUAGES C)

option(HEAPSIM_MODULE "Build the Lua module, which needs the headers of Lua 5.4 or 5.5" ON)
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
include(CMakePackageConfigHelpers)

if(MSVC)
  set(warnings /utf-8)
else()
  set(warnings -Wall -Wextra -Wconversion $<$<BOOL:${HEAPSIM_WERROR}>:-Werror>)
endif()
if(WIN32)
  set(system system/windows system)
elseif(EMSCRIPTEN)
  set(system system/none system)
else()
  set(system system/posix)
endif()

function(sources_in variable)
  list(TRANSFORM ARGN REPLACE ".+" "csrc/\\0/*.c")
  file(GLOB found CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# The C library needs neither Lua nor the system layer.
sources_in(library_sources core/base core/models core/heap core/gc core/cells
  tools/trace tools/formats tools/logs tools/replay)
sources_in(module_sources . core/binding ${system}
  tools/sizing tools/outcome tools/arena tools/census tools/host tools/binding)

# ---- The C library ----

add_library(heapsim STATIC ${library_sources})
add_library(heapsim::heapsim ALIAS heapsim)
target_include_directories(heapsim PRIVATE csrc PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/csrc/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_options(heapsim PRIVATE ${warnings})
install(TARGETS heapsim EXPORT heapsim ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(DIRECTORY csrc/include/heapsim DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# For find_package and pkg-config. Both find the files from their own place, so an installation can be moved.
install(EXPORT heapsim NAMESPACE heapsim:: FILE heapsimConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/heapsim)
write_basic_package_version_file(heapsimConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/heapsimConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/heapsim)
file(RELATIVE_PATH headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
file(WRITE ${PROJECT_BINARY_DIR}/heapsim.pc "Name: heapsim
Description: Simulated heaps, allocators and garbage collectors
Version: ${PROJECT_VERSION}
Cflags: -I\${pcfiledir}/${headers}
Libs: -L\${pcfiledir}/.. -lheapsim
")
install(FILES ${PROJECT_BINARY_DIR}/heapsim.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# ---- The Lua module ----

if(HEAPSIM_MODULE)
  find_path(LUA_INCLUDE_DIR lua.h PATH_SUFFIXES lua5.4 lua-5.4 lua54 lua5.5 lua-5.5 lua55 lua
    HINTS /opt/homebrew/opt/lua@5.4/include /usr/local/opt/lua@5.4/include)
  if(EXISTS "${LUA_INCLUDE_DIR}/lua.h")
    file(STRINGS "${LUA_INCLUDE_DIR}/lua.h" lua_version REGEX "define LUA_VERSION_(NUM[ \t]+50|MINOR_N[ \t]+)[0-9]")
  endif()
  if(NOT lua_version MATCHES "(50|_N[ \t]+)([45])")
    message(FATAL_ERROR "heapsim needs the headers of Lua 5.4 or 5.5 (Debian: liblua5.4-dev), but "
                        "LUA_INCLUDE_DIR is '${LUA_INCLUDE_DIR}'")
  endif()
  set(lua 5.${CMAKE_MATCH_2})
  if(NOT HEAPSIM_LUA_DIR)
    set(HEAPSIM_LUA_DIR ${CMAKE_INSTALL_DATADIR}/lua/${lua})
  endif()
  if(NOT HEAPSIM_CMOD_DIR)
    set(HEAPSIM_CMOD_DIR lib/lua/${lua})
  endif()
  # Before 5.4.3, resetting a failed thread drops its error. LUA_VERSION_RELEASE_NUM is 50400 in
  # 5.4.2 too, so the compiler cannot tell. csrc/tools/binding/interpreter.c has the other checks.
  file(STRINGS "${LUA_INCLUDE_DIR}/lua.h" lua_release REGEX "define LUA_VERSION_RELEASE[ \t]")
  if(lua STREQUAL 5.4 AND lua_release MATCHES "\"([012])\"")
    message(FATAL_ERROR "heapsim needs Lua 5.4.3 or later, not Lua 5.4.${CMAKE_MATCH_1}, whose "
                        "headers are in '${LUA_INCLUDE_DIR}'")
  endif()

  # The interpreter supplies Lua's symbols, so only Windows needs a library: the one of Lua's DLL.
  add_library(binding_settings INTERFACE)
  target_include_directories(binding_settings INTERFACE csrc csrc/include)
  target_include_directories(binding_settings SYSTEM INTERFACE ${LUA_INCLUDE_DIR})
  target_link_options(binding_settings INTERFACE
    $<$<PLATFORM_ID:Darwin>:LINKER:-undefined,dynamic_lookup>)
  if(WIN32)
    string(REPLACE . "" digits ${lua})
    find_library(LUA_LIBRARY NAMES lua${digits} lua${lua} lua HINTS ${LUA_LIBDIR} ${LUA_INCLUDE_DIR}/../lib)
    if(NOT LUA_LIBRARY)
      message(FATAL_ERROR "set LUA_LIBRARY to Lua's DLL or its import library, such as lua${digits}.dll")
    endif()
    target_link_libraries(binding_settings INTERFACE ${LUA_LIBRARY})
    target_compile_definitions(binding_settings INTERFACE LUA_BUILD_AS_DLL)
    set(suffix .dll)
  else()
    set(suffix .so)
  endif()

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
    PREFIX "" SUFFIX ${suffix} LIBRARY_OUTPUT_DIRECTORY heapsim
    INTERPROCEDURAL_OPTIMIZATION_RELEASE ${HEAPSIM_IPO})

  install(TARGETS core LIBRARY DESTINATION ${HEAPSIM_CMOD_DIR}/heapsim)
  install(DIRECTORY lua/heapsim DESTINATION ${HEAPSIM_LUA_DIR})
  # A device's runner is compiled from these, on the user's machine.
  install(DIRECTORY csrc DESTINATION ${HEAPSIM_LUA_DIR}/heapsim/workloads/devices
    REGEX "/csrc/(core/(binding|heap|gc|cells)|tools/(binding|sizing)|system/(none|windows)|module.c)$" EXCLUDE)
  # The command starts the Lua that the module is built for.
  find_program(LUA_EXECUTABLE NAMES lua${lua} lua-${lua} lua HINTS ${LUA_INCLUDE_DIR}/../bin ${LUA_INCLUDE_DIR}/../../bin)
  if(NOT LUA_EXECUTABLE OR CMAKE_CROSSCOMPILING)
    set(LUA_EXECUTABLE lua${lua})
  endif()
  configure_file(.scripts/heapsim.in bin/heapsim @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/heapsim DESTINATION ${CMAKE_INSTALL_BINDIR})
endif()

if(EMSCRIPTEN AND HEAPSIM_MODULE)
  add_subdirectory(examples/playground)
endif()
if(HEAPSIM_TESTS)
  add_subdirectory(spec/c)
endif()
