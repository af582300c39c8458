cmake_minimum_required(VERSION 3.25)
project(hilbench VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Hardware-in-the-loop bench for DC-DC converter firmware")

option(HILBENCH_TESTS "Build the tests" OFF)
option(HILBENCH_WERROR "Treat warnings as errors" OFF)
set(HILBENCH_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(cmake/Dependencies.cmake)
include(cmake/Room.cmake)
include(cmake/Embed.cmake)

add_subdirectory(plant)
add_subdirectory(protocol)
add_subdirectory(controller)
add_subdirectory(hil)
if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(controller/firmware/cortex_m4)
  add_subdirectory(examples)
endif()

if(HILBENCH_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
