hilbench_room(support FOLDER support PUBLIC fmt::fmt Threads::Threads)
target_include_directories(hilbench_support SYSTEM PUBLIC ${READERWRITERQUEUE_INCLUDE_DIR})
target_compile_definitions(hilbench_support PRIVATE HILBENCH_VERSION="${PROJECT_VERSION}")
hilbench_room(scenario FOLDER scenario PUBLIC hilbench::support hilbench::plant PRIVATE yaml-cpp)
hilbench_room(link FOLDER link PUBLIC hilbench::support hilbench::protocol
              PRIVATE hilbench::firmware PkgConfig::SERIALPORT PkgConfig::SOCKETCAN)
hilbench_room(loop FOLDER loop PUBLIC hilbench::scenario hilbench::link)
hilbench_room(trace FOLDER trace PUBLIC hilbench::loop)
hilbench_room(analysis FOLDER analysis PUBLIC hilbench::trace)
hilbench_room(design FOLDER design PUBLIC hilbench::loop PRIVATE Eigen3::Eigen)
hilbench_room(report FOLDER report PUBLIC hilbench::analysis hilbench::design
              PRIVATE nlohmann_json::nlohmann_json)
hilbench_room(run FOLDER run PUBLIC hilbench::report)
hilbench_room(probe FOLDER probe PUBLIC hilbench::loop)

add_executable(hilbench)
hilbench_configure(hilbench)
hilbench_add_folder(hilbench cli)
# These two hold the slowest headers, and seldom change.
set_source_files_properties(cli/main.cpp cli/supervisor.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(hilbench SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
target_link_libraries(hilbench PRIVATE hilbench::run hilbench::probe CLI11::CLI11 spdlog::spdlog)
add_dependencies(hilbench hilbench-firmware)
