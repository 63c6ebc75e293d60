"""Runs the built program."""

import json
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LQO_BUILD", SOURCE / "build"))
PROGRAM = BUILD / "bin" / "lqo"

# Lets Open MPI run as root, and more ranks than cores, and keeps its own remarks out of stderr.
MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_orte_execute_quiet": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "^tcp,ofi,openib,uct",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
# Open MPI 5 has no setting that silences what it says of a job whose status is not 0.
LAUNCHER_REMARK = re.compile(r"^-{70,}\nprterun detected that .*?^-{70,}\n", re.MULTILINE | re.DOTALL)
# Another of its threads writes this, at times in the middle of that remark.
PMIX_REMARK = re.compile(r"^\[\S+\] PMIX ERROR: .*\n", re.MULTILINE)
# Whether a run is long enough to show progress depends on the machine.
PROGRESS = re.compile(r"^lqo: progress: .*\n", re.MULTILINE)
LEAK = re.compile(r"^\[ *\d+\] *\d+ bytes .*", re.MULTILINE)


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str
    summary: dict | None  # what -json wrote


def launcher(ranks):
    return [os.environ.get("LQO_MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []


def command(*words, ranks=1):
    return [*launcher(ranks), str(PROGRAM), *map(str, words)]


def environment(extra=None):
    """A value of None in `extra` unsets the variable."""
    merged = MPI_SETTINGS | dict(os.environ) | (extra or {})
    return {name: value for name, value in merged.items() if value is not None}


def execute(words, *, env=None, timeout=300, **how):
    """Runs any command. Past the timeout it gets SIGTERM, which mpiexec passes on to its ranks."""
    if words[0] == str(PROGRAM):  # started alone, the program chooses its transports itself
        env = {"OMPI_MCA_btl": None} | (env or {})
    done = subprocess.run(
        ["timeout", "-k", "5", str(timeout), *map(str, words)],
        env=environment(env),
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
        **how,
    )
    assert done.returncode != 124, f"no answer in {timeout} s"
    for noise in PMIX_REMARK, PROGRESS, LAUNCHER_REMARK:
        done.stderr = noise.sub("", done.stderr)
    return done


def libraries(path):
    """The files of the shared libraries that this one loads."""
    return {Path(name).resolve() for name in re.findall(r"=> (/.+) \(", execute(["ldd", path]).stdout)}


def _not_json(word):
    raise AssertionError(f"the summary holds {word}, which is not JSON")


def lqo(*words, ranks=1, status=0, **how):
    """Runs lqo with -json. Asserts the exit status (unless None), no traceback and no PETSc memory left."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "summary.json"
        done = execute(command(*words, "-json", file, "-malloc_dump", ranks=ranks), **how)
        summary = json.loads(file.read_text(), parse_constant=_not_json) if file.exists() else None
    assert status in (None, done.returncode), f"exit {done.returncode}: {done.stderr}"
    assert "PETSC ERROR" not in done.stderr, done.stderr
    if "has a bad value" not in done.stderr:  # PETSc's own parser leaks when it rejects a value
        assert not LEAK.search(done.stdout), done.stdout
    return Run(done.returncode, done.stdout, done.stderr, summary)


def refused(cause, *words, **how):
    """Asserts exit 2, no summary, and one message that matches the regular expression `cause`."""
    run = lqo(*words, status=2, **how)
    errors = [line for line in run.stderr.splitlines() if line.startswith("lqo: error: ")]
    assert len(errors) == 1, run.stderr
    assert re.search(cause, errors[0]), run.stderr
    assert run.summary is None
    return run
