# A project of its own, built against an installed lqo:
#
#   cmake -S examples/embed -B build-embed -DCMAKE_PREFIX_PATH=PREFIX
#   cmake --build build-embed
#   mpirun -n 2 build-embed/heat
cmake_minimum_required(VERSION 3.20)
project(lqo_examples LANGUAGES C)

find_package(lqo REQUIRED)

foreach(name shortest heat)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE lqo::lqo m)
endforeach()
