# The installed tree. It names nothing by its own prefix, so it can be moved.
include(CMakePackageConfigHelpers)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/lqo")
# One search path serves the build and the installed tree. To rewrite it on installing, CMake would pad
# it with empty entries, which make the loader search the working folder.
set(search_path INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
set_target_properties(lqo PROPERTIES ${search_path})
set_target_properties(lqo_petsc PROPERTIES EXPORT_NAME petsc)
install(TARGETS lqo lqo_petsc EXPORT lqo)
install(DIRECTORY include/ TYPE INCLUDE)
install(DIRECTORY docs/ TYPE DOC)

install(EXPORT lqo NAMESPACE lqo:: FILE lqoConfig.cmake DESTINATION "${package_folder}")
write_basic_package_version_file(lqoConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES "${PROJECT_BINARY_DIR}/lqoConfigVersion.cmake" DESTINATION "${package_folder}")

# lqo.pc holds PETSc's flags rather than requiring "petsc", which might resolve to another build.
file(RELATIVE_PATH pc_to_include "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
set(pc_cflags ${LQO_PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
list(TRANSFORM pc_cflags PREPEND "-I")
set(pc_libs ${LQO_PETSC_LIBRARY_DIRS})
list(TRANSFORM pc_libs PREPEND "-Wl,-rpath,")
list(APPEND pc_libs ${LQO_PETSC_LDFLAGS} ${MPI_C_LIBRARIES} -lm)
foreach(flags pc_cflags pc_libs)
  string(REPLACE " " "\\ " ${flags} "${${flags}}")
  list(JOIN ${flags} " " ${flags})
endforeach()
configure_file(cmake/lqo.pc.in lqo.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/lqo.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

if(LQO_BUILD_PROGRAM)
  file(RELATIVE_PATH bin_to_lib "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
  set_target_properties(lqo_program PROPERTIES
    ${search_path} INSTALL_RPATH "$ORIGIN/${bin_to_lib};$ORIGIN/../lib")
  install(TARGETS lqo_program)
  install(FILES "${PROJECT_BINARY_DIR}/lqo.1" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
endif()
