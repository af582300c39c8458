# Toolchain file for a TMS320F28335 with TI's C2000 compiler: see docs/f28335.md.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR c28x)

set(CL2000_ROOT "" CACHE PATH "The folder that holds bin/cl2000; empty to search PATH")
set(CL2000_ABI coffabi CACHE STRING "coffabi or eabi")
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES CL2000_ROOT CL2000_ABI)
# Nothing links without a command file.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)

find_program(CMAKE_C_COMPILER cl2000 HINTS ${CL2000_ROOT}/bin REQUIRED)
set(CMAKE_ASM_COMPILER ${CMAKE_C_COMPILER})
file(REAL_PATH ${CMAKE_C_COMPILER} cl2000_program)
cmake_path(GET cl2000_program PARENT_PATH cl2000_bin)
cmake_path(GET cl2000_bin PARENT_PATH cl2000_home)
find_program(CMAKE_AR ar2000 HINTS ${cl2000_bin} REQUIRED)

set(cl2000_chip "-v28 -ml -mt --float_support=fpu32 --abi=${CL2000_ABI}")
# Reordered arithmetic would round differently from the other targets.
set(CMAKE_C_FLAGS_INIT
    "${cl2000_chip} --c99 -O2 --fp_reassoc=off --include_path=\"${cl2000_home}/include\"")
set(CMAKE_ASM_FLAGS_INIT "${cl2000_chip}")
set(CMAKE_EXE_LINKER_FLAGS_INIT "--rom_model --search_path=\"${cl2000_home}/lib\"")
# An index, from which the linker picks the run-time library that fits the objects.
set(CMAKE_C_STANDARD_LIBRARIES_INIT "--library=libc.a")
