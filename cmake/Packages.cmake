# `cpack` makes a Debian package, and `cpack --config CPackSourceConfig.cmake` a source archive.
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT "The lqo developers")
set(CPACK_PACKAGE_DESCRIPTION "A library on PETSc and SLEPc, with its headers, and the program lqo.")
set(CPACK_STRIP_FILES ON)

set(CPACK_GENERATOR DEB)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS mpi-default-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenblas0, gnuplot-nox | gnuplot, libpetsc-real-dev")

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME lqo-${PROJECT_VERSION})
string(REGEX REPLACE "[][+*?.()^$|]" "\\\\\\0" root "${PROJECT_SOURCE_DIR}")
string(REGEX REPLACE "[][+*?.()^$|]" "\\\\\\0" build "${PROJECT_BINARY_DIR}")
set(CPACK_SOURCE_IGNORE_FILES "^${root}/build" "^${build}/" "^${root}/\\.git(/|$)" "/__pycache__/" "/\\.[a-z]+_cache/")

include(CPack)
