# One compiler call with another toolchain than the host's, where that is installed.
find_program(ARM_GCC arm-none-eabi-gcc)

# `application` is the C file that defines hb_reference_application().
function(hilbench_cortex_m4_image target image application)
  if(NOT ARM_GCC)
    return()
  endif()
  set(here ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  set(folders ${PROJECT_SOURCE_DIR}/protocol ${PROJECT_SOURCE_DIR}/controller
              ${PROJECT_SOURCE_DIR}/controller/firmware ${here})
  list(TRANSFORM folders APPEND /*.c OUTPUT_VARIABLE source_patterns)
  list(TRANSFORM folders APPEND /*.h OUTPUT_VARIABLE header_patterns)
  list(TRANSFORM folders PREPEND -I OUTPUT_VARIABLE includes)
  file(GLOB sources CONFIGURE_DEPENDS ${source_patterns})
  file(GLOB headers CONFIGURE_DEPENDS ${header_patterns})
  list(FILTER sources EXCLUDE REGEX "/hb_reference\\.c$")

  add_custom_command(
    OUTPUT ${image}
    COMMAND ${ARM_GCC} -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard -std=c99 -O2
            -ffp-contract=off -Wall -Wextra -Wconversion -Wdouble-promotion -Werror
            -DHB_BUILD="${PROJECT_VERSION}-cortex-m4" ${includes} -nostartfiles --specs=nano.specs
            -T ${here}/mps2.ld ${sources} ${application} -o ${image}
    DEPENDS ${sources} ${application} ${headers} ${here}/mps2.ld
    VERBATIM)
  add_custom_target(${target} ALL DEPENDS ${image})
endfunction()

hilbench_cortex_m4_image(cortex-m4 ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/hilbench-cortex-m4.elf
                         ${PROJECT_SOURCE_DIR}/controller/firmware/hb_reference.c)
