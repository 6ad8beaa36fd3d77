# The C tests and the helpers of the specs. spec/core/c_spec.lua runs each test.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_compile_options(-Wall -Wextra)

file(GLOB test_sources CONFIGURE_DEPENDS *.c)
add_executable(c_tests ${test_sources})
target_include_directories(c_tests PRIVATE ../../csrc)
target_link_libraries(c_tests heapsim)

function(add_lua_module name)
  add_library(${name} MODULE ${ARGN})
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX .so)
  target_link_libraries(${name} binding_settings heapsim)
endfunction()

if(WIN32)
  add_lua_module(wine ../support/wine.c)
  set_target_properties(wine PROPERTIES SUFFIX .dll)
endif()

# These need glibc and a linker that can wrap symbols.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_lua_module(faults ../faults/faults.c ${module_sources})
  target_link_options(faults PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free)
  add_lua_module(peers ../bench/peers.c)
  set_target_properties(peers PROPERTIES EXCLUDE_FROM_ALL ON C_EXTENSIONS ON)
endif()
