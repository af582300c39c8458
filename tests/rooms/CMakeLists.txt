# Each room is linked whole, with nothing but the rooms that it may use, and its includes are
# checked against the same list.

function(rooms_below target result)
  set(found ${target})
  get_target_property(libraries ${target} LINK_LIBRARIES)
  list(FILTER libraries INCLUDE REGEX "^hilbench::")
  foreach(library IN LISTS libraries)
    rooms_below(${library} below)
    list(APPEND found ${below})
  endforeach()
  list(REMOVE_DUPLICATES found)
  set(${result} ${found} PARENT_SCOPE)
endfunction()

add_library(empty_main OBJECT main.cpp)
hilbench_configure(empty_main)

get_directory_property(targets DIRECTORY ${PROJECT_SOURCE_DIR}/hil BUILDSYSTEM_TARGETS)
set(rooms)
foreach(target IN LISTS targets)
  get_target_property(folder ${target} HILBENCH_FOLDER)
  if(folder)
    string(REPLACE "hilbench_" "" room ${target})
    list(APPEND rooms ${room})
    set(folder_of_${room} ${folder})
  endif()
endforeach()

foreach(room IN LISTS rooms)
  add_executable(${room}_alone $<TARGET_OBJECTS:empty_main>)
  hilbench_configure(${room}_alone)
  target_link_libraries(${room}_alone PRIVATE "$<LINK_LIBRARY:WHOLE_ARCHIVE,hilbench::${room}>")
  set_target_properties(${room}_alone PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

  rooms_below(hilbench::${room} allowed)
  list(TRANSFORM allowed REPLACE "hilbench::" "")
  if(room MATCHES "^(simulation|import|trace|analysis|page|report)$"
     AND allowed MATCHES "(^|;)(link|session|loop)(;|$)")
    message(FATAL_ERROR "hil/${folder_of_${room}} must work without a link or a loop, and uses: ${allowed}")
  endif()
  set(folders)
  foreach(each IN LISTS allowed)
    list(APPEND folders ${folder_of_${each}})
  endforeach()
  list(JOIN folders "|" allowed)
  add_test(NAME Room.${room} COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/hil/${folder_of_${room}}
           -DALLOWED=${allowed} -P ${CMAKE_CURRENT_SOURCE_DIR}/check_includes.cmake)
endforeach()
