pkg_check_modules(LQO_PROGRAM REQUIRED IMPORTED_TARGET jansson muparser)

# The program links the shared library, so it can call nothing that a user cannot. It compiles its own
# copy of the two utilities that it shares with the library.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(lqo_commands STATIC ${sources})
target_compile_definitions(lqo_commands PRIVATE LQO_VERSION="${PROJECT_VERSION}")
target_include_directories(lqo_commands PUBLIC . "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}/src")
target_link_libraries(lqo_commands PUBLIC lqo_petsc PkgConfig::LQO_SLEPC PkgConfig::LQO_PROGRAM)

file(GLOB utilities CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/core/error.c" "${PROJECT_SOURCE_DIR}/src/core/output.c")
add_executable(lqo_program main.c ${utilities})
set_target_properties(lqo_program PROPERTIES OUTPUT_NAME lqo)
target_link_libraries(lqo_program PRIVATE lqo_commands lqo)
target_link_options(lqo_program PRIVATE -Wl,--allow-shlib-undefined)
