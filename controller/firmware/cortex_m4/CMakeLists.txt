# One compiler call with another toolchain than the host's, where that is installed.
find_program(ARM_GCC arm-none-eabi-gcc)
if(NOT ARM_GCC)
  return()
endif()

set(folders ${PROJECT_SOURCE_DIR}/protocol ${PROJECT_SOURCE_DIR}/controller
            ${PROJECT_SOURCE_DIR}/controller/firmware ${CMAKE_CURRENT_SOURCE_DIR})
list(TRANSFORM folders APPEND /*.c OUTPUT_VARIABLE source_patterns)
list(TRANSFORM folders APPEND /*.h OUTPUT_VARIABLE header_patterns)
list(TRANSFORM folders PREPEND -I OUTPUT_VARIABLE includes)
file(GLOB sources CONFIGURE_DEPENDS ${source_patterns})
file(GLOB headers CONFIGURE_DEPENDS ${header_patterns})

set(image ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/hilbench-cortex-m4.elf)
add_custom_command(
  OUTPUT ${image}
  COMMAND ${ARM_GCC} -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard -std=c99 -O2
          -ffp-contract=off -Wall -Wextra -Wconversion -Wdouble-promotion -Werror
          -DHB_BUILD="${PROJECT_VERSION}-cortex-m4" ${includes} -nostartfiles --specs=nano.specs
          -T ${CMAKE_CURRENT_SOURCE_DIR}/mps2.ld ${sources} -o ${image}
  DEPENDS ${sources} ${headers} mps2.ld
  VERBATIM)
add_custom_target(cortex-m4 ALL DEPENDS ${image})
