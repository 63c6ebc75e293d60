# A user's project. It fetches lqo from LQO_URL if that is set, and otherwise finds it installed.
cmake_minimum_required(VERSION 3.20)
project(user C)

if(LQO_URL)
  include(FetchContent)
  FetchContent_Declare(lqo GIT_REPOSITORY "${LQO_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(lqo)
else()
  find_package(lqo 0.1 REQUIRED)
endif()

add_executable(user user.c)
target_link_libraries(user PRIVATE lqo::lqo)
