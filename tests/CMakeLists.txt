pkg_check_modules(LQO_CMOCKA REQUIRED IMPORTED_TARGET cmocka)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")

# Lets Open MPI run as root, and more ranks than cores without spinning, and spares it the search for a network.
# UCX would spend a third of a second of each start on hooks for memory that no network uses.
set(test_environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_hwloc_base_binding_policy=none
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=^tcp,ofi,openib,uct UCX_MEM_EVENTS=no
  OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1)
# glibc then fills freed memory with NaNs, so that a use of it shows even within BLAS.
list(APPEND test_environment GLIBC_TUNABLES=glibc.malloc.perturb=255:glibc.malloc.tcache_count=0)

if(petsc_has MATCHES "PETSC_HAVE_MPICH")
  add_library(lqo_yield MODULE yield.c)
  target_link_libraries(lqo_yield PRIVATE ${CMAKE_DL_LIBS})
  list(APPEND test_environment "LD_PRELOAD=$<TARGET_FILE:lqo_yield>")
  # Its collectives in shared memory make a file when first used, and crash if a test has limited file sizes.
  foreach(collective BCAST REDUCE ALLREDUCE BARRIER)
    list(APPEND test_environment MPIR_CVAR_${collective}_POSIX_INTRA_ALGORITHM=mpir)
  endforeach()
endif()

# Tests run side by side, so each has its own folders for Open MPI. An mpiexec that ends removes the session folder that
# another is about to use, and Open MPI 5 names its shared memory by a hash of 16 bits, which two jobs may share.
function(set_test_environment name)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/sessions/${name}")
  file(MAKE_DIRECTORY "${folder}/memory")
  set_property(TEST ${name} PROPERTY ENVIRONMENT ${test_environment} ${ARGN}
    "OMPI_MCA_orte_tmpdir_base=${folder}" "OMPI_MCA_btl_sm_backing_directory=${folder}/memory")
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(lqo_testing STATIC ${support})
target_include_directories(lqo_testing PUBLIC .)
target_link_libraries(lqo_testing PUBLIC lqo_objects PkgConfig::LQO_CMOCKA)
target_link_options(lqo_testing INTERFACE -Wl,--gc-sections)

# A unit test runs on 1 and 3 ranks, unless its file has a line such as "/* Ranks: 1 2 4 */".
# One named test_app_* tests a part of the program.
file(GLOB unit_tests CONFIGURE_DEPENDS unit/test_*.c)
if(NOT LQO_BUILD_PROGRAM)
  list(FILTER unit_tests EXCLUDE REGEX "/test_app_[^/]*$")
endif()
foreach(source IN LISTS unit_tests)
  get_filename_component(name "${source}" NAME_WE)
  add_executable(${name} "${source}")
  target_link_libraries(${name} PRIVATE "$<$<BOOL:${LQO_BUILD_PROGRAM}>:lqo_commands>" lqo_testing)

  file(STRINGS "${source}" wish REGEX "^/\\* Ranks:[ 0-9]+\\*/$")
  string(REGEX MATCHALL "[0-9]+" counts "${wish}")
  if(NOT counts)
    set(counts 1 3)
  endif()
  string(REPLACE "test_" "unit." label ${name})
  foreach(ranks IN LISTS counts)
    add_test(NAME ${label}.${ranks}
      COMMAND "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${name}>)
    set_tests_properties(${label}.${ranks} PROPERTIES LABELS unit TIMEOUT 600)
    set_test_environment(${label}.${ranks})
  endforeach()
endforeach()

if(LQO_BUILD_PROGRAM)
  # The Python that came with PETSc: a conda environment's, or else the distribution's.
  find_program(LQO_PYTHON python3 HINTS "${petsc_prefix}/bin" /usr/bin DOC "A Python with NumPy, SciPy, cffi, h5py and pytest")
  set(built "LQO_BUILD=${PROJECT_BINARY_DIR}" "LQO_MPIEXEC=${MPIEXEC_EXECUTABLE}"
    "PYTHONPATH=${PROJECT_BINARY_DIR}/python")
  file(GLOB scripts CONFIGURE_DEPENDS program/test_*.py python/test_*.py package/test_*.py slow/test_*.py
    tutorial/test_*.py)
  foreach(script IN LISTS scripts)
    string(REGEX REPLACE ".*/([a-z]+)/test_([^/]*)\\.py$" "\\1.\\2" name "${script}")
    string(REGEX MATCH "^[a-z]+" kind ${name})
    add_test(NAME ${name} COMMAND "${LQO_PYTHON}" -m pytest -q "${script}")
    set_tests_properties(${name} PROPERTIES LABELS ${kind} TIMEOUT 900)
    set_test_environment(${name} ${built})
  endforeach()
endif()
