# Defines two interface targets:
#   lqo_petsc         PETSc and its MPI, which a user of the library needs too
#   lqo_dependencies  all else that the library calls
include(CheckCSourceCompiles)

set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "PETSc's folder; empty for the one that pkg-config finds")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "The build inside PETSC_DIR and SLEPC_DIR, if not installed")
set(SLEPC_DIR "$ENV{SLEPC_DIR}" CACHE PATH "SLEPc's folder; empty if it lies with PETSc")

# Puts the pkg-config folder of the package in `variable` first. A wrong folder is an error, since
# pkg-config would silently take the system's package instead.
function(lqo_prefer_package variable module)
  if(NOT ${variable})
    return()
  endif()
  foreach(folder "${${variable}}/${PETSC_ARCH}/lib/pkgconfig" "${${variable}}/lib/pkgconfig")
    if(EXISTS "${folder}/${module}.pc")
      set(ENV{PKG_CONFIG_PATH} "${folder}:$ENV{PKG_CONFIG_PATH}")
      return()
    endif()
  endforeach()
  message(FATAL_ERROR "${variable} is '${${variable}}' and PETSC_ARCH is '${PETSC_ARCH}', but there is no "
    "lib/pkgconfig/${module}.pc in that folder. Correct them, or unset them to use the system's package.")
endfunction()

# Sets `result` to whether a program that calls real and complex MUMPS links with these libraries.
function(lqo_mumps_links result)
  set(CMAKE_REQUIRED_LIBRARIES ${ARGN} MPI::MPI_C)
  set(CMAKE_REQUIRED_INCLUDES ${LQO_PETSC_INCLUDE_DIRS})
  check_c_source_compiles("
    #include <dmumps_c.h>
    #include <zmumps_c.h>
    int main(void) { dmumps_c(0); zmumps_c(0); return 0; }" ${result})
endfunction()

set(callers_path "$ENV{PKG_CONFIG_PATH}")
lqo_prefer_package(PETSC_DIR petsc)
lqo_prefer_package(SLEPC_DIR slepc)
pkg_check_modules(LQO_PETSC REQUIRED petsc>=3.18)
pkg_check_modules(LQO_SLEPC REQUIRED IMPORTED_TARGET slepc>=3.18)
pkg_get_variable(petsc_compiler petsc ccompiler)
set(ENV{PKG_CONFIG_PATH} "${callers_path}")

# The MPI must be the one that PETSc was built with.
if(IS_ABSOLUTE "${petsc_compiler}" AND petsc_compiler MATCHES "mpi[^/]*$" AND EXISTS "${petsc_compiler}")
  set(MPI_C_COMPILER "${petsc_compiler}" CACHE FILEPATH "The MPI compiler wrapper")
endif()
find_package(MPI REQUIRED COMPONENTS C)

# Plain paths, so that the installed package names this very PETSc and MPI.
add_library(lqo_petsc INTERFACE)
target_include_directories(lqo_petsc SYSTEM INTERFACE ${LQO_PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
target_link_libraries(lqo_petsc INTERFACE ${LQO_PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES} m)

pkg_check_modules(LQO_OTHERS REQUIRED IMPORTED_TARGET matio zlib)
add_library(lqo_dependencies INTERFACE)
target_link_libraries(lqo_dependencies INTERFACE PkgConfig::LQO_SLEPC PkgConfig::LQO_OTHERS -llapack -lblas)

# Only the MUMPS on PETSc's own link line is sure to share its MPI. A static one needs that whole line.
set(mumps ${LQO_PETSC_STATIC_LDFLAGS})
list(FILTER mumps INCLUDE REGEX "^-L|^-l[dz]mumps")
if(mumps MATCHES "mumps")
  lqo_mumps_links(LQO_SHARED_MUMPS ${mumps})
  if(NOT LQO_SHARED_MUMPS)
    set(mumps ${LQO_PETSC_STATIC_LDFLAGS})
    lqo_mumps_links(LQO_STATIC_MUMPS ${mumps})
  endif()
endif()
if(LQO_SHARED_MUMPS OR LQO_STATIC_MUMPS)
  target_compile_definitions(lqo_dependencies INTERFACE LQO_HAVE_MUMPS)
  target_link_libraries(lqo_dependencies INTERFACE ${mumps})
endif()

find_path(LQO_METIS_INCLUDE_DIR metis.h HINTS ${LQO_PETSC_INCLUDE_DIRS})
find_library(LQO_METIS_LIBRARY metis HINTS ${LQO_PETSC_STATIC_LIBRARY_DIRS})
if(LQO_METIS_INCLUDE_DIR AND LQO_METIS_LIBRARY)
  target_compile_definitions(lqo_dependencies INTERFACE LQO_HAVE_METIS)
  target_include_directories(lqo_dependencies SYSTEM INTERFACE "${LQO_METIS_INCLUDE_DIR}")
  target_link_libraries(lqo_dependencies INTERFACE "${LQO_METIS_LIBRARY}")
endif()
