add_executable(benchmark-peers peers.cpp)
hilbench_configure(benchmark-peers)
# A peer is only fair if it is optimised as the bench is.
target_compile_options(benchmark-peers PRIVATE -O2)
target_link_libraries(benchmark-peers PRIVATE hilbench::link)
