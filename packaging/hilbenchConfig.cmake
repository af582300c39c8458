# Gives hilbench::plant, hilbench::protocol, hilbench::controller and hilbench::firmware, which need
# no other package.
include(${CMAKE_CURRENT_LIST_DIR}/hilbenchTargets.cmake)
