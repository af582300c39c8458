hilbench_room(plant FOLDER .)
# Packing the two states into one register lengthens every Runge-Kutta step.
target_compile_options(hilbench_plant PRIVATE -fno-tree-slp-vectorize)
