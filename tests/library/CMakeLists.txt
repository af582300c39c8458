# Firmware that misbehaves on purpose, so no sanitizer may step in.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
set(CMAKE_SHARED_MODULE_PREFIX "")
set(HILBENCH_SANITIZE "")

foreach(name unruly incomplete)
  hilbench_add_firmware(${name} unruly_firmware.cpp)
  hilbench_configure(${name}_code)
  target_include_directories(${name}_code PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${name}_code PRIVATE -g)
endforeach()
target_compile_definitions(incomplete_code PRIVATE UNRULY_NEEDS_MORE)
set_target_properties(incomplete_program PROPERTIES EXCLUDE_FROM_ALL ON)

foreach(name linear_law threaded)
  hilbench_add_firmware(${name} ${name}.c)
  hilbench_configure(${name}_code)
endforeach()

function(add_other_version name)
  add_library(${name} MODULE other_version.c)
  target_compile_definitions(${name} PRIVATE ${ARGN})
  hilbench_configure(${name})
endfunction()
add_other_version(version_1 ENTRY=hb_firmware)
add_other_version(version_9 ENTRY=hb_firmware VERSION=9)
add_other_version(stepless ENTRY=hb_firmware VERSION=2)
add_other_version(misnamed ENTRY=my_firmware VERSION=2)

add_custom_target(test_libraries)
add_dependencies(test_libraries unruly_library unruly_program incomplete_library version_1 version_9
                 stepless misnamed linear_law_library linear_law_program threaded_library
                 threaded_program)
foreach(name interrupt sketch fixed_point measured_board)
  add_dependencies(test_libraries example_${name}_library example_${name}_program)
endforeach()
