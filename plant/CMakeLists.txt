hilbench_room(plant FOLDER .)
