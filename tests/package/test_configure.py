"""What CMake makes of other configurations of PETSc, which are imitated by editing this one's files."""

import re
from pathlib import Path

import pytest
from runner import BUILD, SOURCE, execute

CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))
LIBDIR = Path(CACHE["LQO_PETSC_LIBDIR"])
VARIABLES = (LIBDIR / "petsc/conf/petscvariables").read_text()


def configure(definitions="", **variables):
    """Gives CMake's exit status and its output as one line."""
    root = Path("petsc").resolve()
    settings = "".join(f"{name} = {value}\n" for name, value in variables.items())
    flags = {name: CACHE[f"LQO_PETSC_{name}"].replace(";", " ") for name in ("CFLAGS", "LDFLAGS")}
    files = {
        "include/petscconf.h": Path(CACHE["LQO_PETSC_CONF"]).read_text() + definitions,
        "lib/petsc/conf/petscvariables": settings + VARIABLES,  # the first line of a name counts
        "lib/pkgconfig/petsc.pc": f"libdir={root}/lib\nName: PETSc\nDescription: edited\n"
        f"Version: {CACHE['LQO_PETSC_VERSION']}\nCflags: -I{root}/include {flags['CFLAGS']}\n"
        f"Libs: {flags['LDFLAGS']}\n",
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True)
        (root / name).write_text(text)
    options = [
        f"-DPETSC_DIR={root}",
        f"-DSLEPC_DIR={CACHE['SLEPC_DIR']}",
        f"-DPETSC_ARCH={CACHE['PETSC_ARCH']}",
    ]
    options += [f"-DCMAKE_PREFIX_PATH={LIBDIR.parent}", "-DLQO_BUILD_TESTS=OFF"]
    done = execute(["cmake", "-S", SOURCE, "-B", "build", *options])
    return done.returncode, " ".join((done.stdout + done.stderr).split())


def test_a_blas_with_64_bit_integers_is_refused_by_name():
    status, output = configure("#define PETSC_HAVE_64BIT_BLAS_INDICES 1\n")
    assert status != 0 and "--with-64-bit-blas-indices" in output


def test_a_petsc_without_mumps_and_hdf5_gets_a_warning_and_the_systems_hdf5():
    status, output = configure(MUMPS_LIB="", HDF5_LIB="")
    assert status == 0, output
    assert "The fast direct solver is missing" in output and "Found HDF5" in output


@pytest.mark.skipif(CACHE.get("LQO_LINKS_MUMPS_shared") != "1", reason="this PETSc has no shared MUMPS")
def test_complex_mumps_is_found_though_petsc_names_only_the_real_one():
    status, output = configure(MUMPS_LIB="-ldmumps -lmumps_common")
    assert status == 0, output
    assert "real and complex MUMPS ON" in output and "solver is missing" not in output
