"""What depends on the PETSc, the MPI and the BLAS that lqo was built with."""

import re
import resource
from functools import partial

import pytest
import reference
from runner import PROGRAM, command, execute, libraries, lqo


def petsc_library():
    return next(path for path in libraries(PROGRAM) if "libpetsc" in path.name)


def test_the_main_job_on_two_ranks():
    """3.5828e-06 is this optimum's error by an independent computation in NumPy."""
    words = ["builtin:convdiff2d", "-mor_order", 20, "-mor_error", "-mor_monitor", "-mor_view"]
    run = lqo("reduce", *words, "-o", "rom.mat", ranks=2)
    # An error is pursued only to the promised 1%. Of several models, it comes from the norm's deeper Gramian.
    deeper = words[0], "rom.mat", "rom.mat", "-mor_gramian_tol", 1e-24
    deep = lqo("error", *deeper, ranks=2).summary["h2_error_relative"]
    assert deep == pytest.approx(3.5828e-06, abs=5e-11)
    assert run.summary["h2_error_relative"] == pytest.approx(deep, rel=1e-3)
    assert reference.load("rom.mat").order == 20
    if any("zmumps" in path.name for path in libraries(PROGRAM)):
        assert "real and complex MUMPS" in run.stdout


def test_complex_mumps_is_used_where_it_lies_beside_petscs():
    real = [path for path in libraries(petsc_library()) if "libdmumps" in path.name]
    if not real or not list(real[0].parent.glob("libzmumps*")):
        pytest.skip("this PETSc has no shared MUMPS with a complex one beside it")
    run = lqo("reduce", "builtin:convdiff2d", "-model_size", 30, "-mor_order", 4, "-mor_view", "-o", "r.mat")
    assert "real and complex MUMPS" in run.stdout
    assert "METIS" not in run.stdout, "neighbours on a scalar grid were taken for the unknowns of one node"


def test_no_second_blas_or_hdf5_comes_into_the_process():
    def kinds(path):
        return {
            found
            for found in libraries(path)
            if re.match(r"lib\w*(bl[ai]s|lapack|hdf5(?!\w*_hl))", found.name)
        }

    from_petsc = kinds(petsc_library())
    added = {path.name for path in kinds(PROGRAM) - from_petsc}
    if not any("hdf5" in path.name for path in from_petsc):
        added = {name for name in added if "hdf5" not in name}
    assert added == set()


@pytest.mark.parametrize("threads", [None, "1", "2"])
def test_a_cap_on_memory_ends_a_run_with_a_message_or_lets_it_finish(threads):
    """Under some of these caps the libraries load, and the buffer of OpenBLAS does not fit."""
    words = command("reduce", "builtin:advdiff", "-model_size", 300, "-mor_order", 6, "-o", "rom.mat")
    env = {"OPENBLAS_NUM_THREADS": threads, "OMP_NUM_THREADS": None}
    for megabytes in range(260, 2000, 100):
        cap = partial(resource.setrlimit, resource.RLIMIT_AS, (megabytes * 10**6,) * 2)
        done = execute(words, env=env, preexec_fn=cap, timeout=60)
        if done.returncode == 0:
            break
        assert done.stderr
    assert reference.load("rom.mat").order == 6
