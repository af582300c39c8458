# Only the two C files of the drop-in are needed beside the example's own.
add_executable(own-firmware own_firmware/controller.c own_firmware/main.c
               ../protocol/hb_protocol.c ../protocol/hb_target.c)
target_include_directories(own-firmware PRIVATE ../protocol)
hilbench_configure(own-firmware)

# Built here too, so that it is linted.
add_executable(outside-example outside_project/main.cpp)
target_link_libraries(outside-example PRIVATE hilbench::plant hilbench::protocol)
hilbench_configure(outside-example)
if(TARGET hilbench::switched)
  add_executable(outside-switched-example outside_project/switched.cpp)
  target_link_libraries(outside-switched-example PRIVATE hilbench::switched)
  hilbench_configure(outside-switched-example)
endif()

# Firmware that was written without the bench in mind, each as a library and as a program.
include(${PROJECT_SOURCE_DIR}/protocol/host/firmware.cmake)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
foreach(folder existing/interrupt existing/sketch existing/fixed_point measured_board)
  cmake_path(GET folder FILENAME name)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c ${folder}/*.cpp)
  hilbench_add_firmware(example_${name} ${sources})
  foreach(target example_${name}_code example_${name}_library example_${name}_program)
    hilbench_configure(${target})
  endforeach()
endforeach()
# A sketch is written with C's casts, and so are the entries of its table.
target_compile_options(example_sketch_code PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-Wno-old-style-cast>)
target_compile_options(example_sketch_code PRIVATE -Wno-double-promotion)
# Arduino.h asks for these on an ARM host, and with Clang.
target_compile_options(example_sketch_code PRIVATE -fsigned-char)
target_compile_definitions(example_sketch_code PRIVATE $<$<CXX_COMPILER_ID:Clang>:HB_ARDUINO_INTEGERS_FIT>)
