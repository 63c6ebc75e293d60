"""What all commands share: help, options, errors, outputs and the summary."""

import json
import os
import re
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import reference
from runner import PROGRAM, command, environment, execute, launcher, libraries, lqo, refused

SMALL = ("builtin:advdiff", "-model_size", 7)
CONVERT = ("convert", *SMALL, "-o", "out.mat")
REDUCE = ("reduce", "absent.mat", "-o", "out.mat")


def command_names():
    return re.findall(r"^  ([a-z]+)  ", execute(command("--help")).stdout, re.MULTILINE)


def test_each_help_is_one_screen_with_an_example():
    names = command_names()
    assert "convert" in names
    for words in [(), ("--help",), *((name, "--help") for name in names)]:
        done = execute(command(*words))
        lines = done.stdout.splitlines()
        assert (done.returncode, done.stderr) == (0, "")
        assert "Example:" in lines
        assert len(lines) <= 40 and max(map(len, lines)) <= 80, words


def test_help_version_and_usage_errors_appear_once_on_several_ranks():
    assert execute(command("convert", "--help", ranks=3)).stdout.count("Usage:") == 1
    assert re.fullmatch(r"lqo \d+\.\d+\.\d+ \(PETSc .*\)\n", execute(command("--version", ranks=2)).stdout)
    refused("MODEL is missing", "convert", "-o", "out.mat", ranks=3)


def test_petsc_lists_its_options_and_nothing_is_run():
    for name in command_names():
        run = lqo(name, "-help", "-o", "out.mat")
        assert "-mor_ksp_type" in run.stdout and f"Usage: lqo {name}" in run.stdout
        assert run.summary is None and not Path("out.mat").exists()


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("Unknown command 'covnert'. Did you mean convert", ("covnert", *SMALL)),
        ("Unexpected argument 'second.mat'", (*CONVERT, "second.mat")),
        ("-o is missing", ("convert", *SMALL)),
        ("-o needs a value", ("convert", *SMALL, "-o")),
        ("-model_diffusion needs a value", (*CONVERT, "-model_diffusion")),
        ("-mor_ksp_rtol has a bad value.*abc", (*CONVERT, "-mor_ksp_rtol", "abc")),
        ("-add_output has a bad value.*energy", (*CONVERT, "-add_output", "heat")),
        ("-model_szie. Did you mean -model_size", (*CONVERT, "-model_szie", 4)),
        ("-size. Did you mean -model_size", (*CONVERT, "-size", 4)),
        ("--json. Did you mean -json", (*CONVERT, "--json", "x")),
        ("-log_veiw. Did you mean -log_view", (*CONVERT, "-log_veiw")),
        ("-frobnicate.*lqo convert --help", (*CONVERT, "-frobnicate")),
        ("No solver.* -mor_ksp_speed", (*CONVERT, "-mor_ksp_speed", 2)),
        ("-mor_ksp_type has a bad value", (*CONVERT, "-mor_ksp_type", "gmress")),
        ("-mor_order has a bad value.*abc", (*REDUCE, "-mor_order", "abc")),
        ("-mor_order needs a value", (*REDUCE, "-mor_order")),
        ("-mor_type has a bad value.*irka", (*REDUCE, "-mor_order", 3, "-mor_type", "best")),
        ("-mor_ksp_tpye. Did you mean -mor_ksp_type", (*REDUCE, "-mor_order", 3, "-mor_ksp_tpye", "cg")),
        ("-model_size does not apply", ("convert", "any.mat", "-model_size", 4, "-o", "out.mat")),
        ("absent.txt", (*CONVERT, "-options_file", "absent.txt")),
        ("nowhere", ("convert", *SMALL, "-o", "nowhere/out.mat")),
        ("out.mat is an input", ("convert", "out.mat", "-o", "./out.mat")),
    ],
)
def test_bad_usage_is_refused_by_name(cause, words):
    Path("out.mat").write_text("earlier")
    refused(cause, *words)
    assert [path.read_text() for path in Path().iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("ranks", "cause", "words"),
    [
        (2, "-model_szie", ("-model_szie", 4)),
        (3, "-add_output has a bad value", ("-add_output", "heat")),
        (2, "absent.txt", ("-options_file", "absent.txt")),
    ],
)
def test_a_refusal_is_said_once_on_several_ranks(ranks, cause, words):
    refused(cause, *CONVERT, *words, ranks=ranks)


def test_an_error_on_some_ranks_only_ends_the_job():
    healthy, failing = command(*CONVERT), command(*CONVERT, "-add_output", "heat")
    done = execute([launcher(2)[0], "-n", 1, *healthy, ":", "-n", 2, *failing], timeout=60)
    assert done.returncode == 2
    assert done.stderr.count("lqo: error: -add_output") == 1
    assert not Path("out.mat").exists()


def test_options_are_refused_before_the_model_is_read():
    refused("-frobnicate", "convert", "absent.mat", "-o", "out.mat", "-frobnicate")
    done = execute(command("convert", "absent.mat", "-o", "out.mat", "-json", "nowhere/run.json"))
    assert done.returncode == 2 and "nowhere" in done.stderr


def test_options_come_from_a_file_and_the_environment():
    Path("options").write_text("-model_size 5\n-o out.mat\n")
    shared = {"PETSC_OPTIONS": "-add_output energy -other_programs_option 1"}
    run = lqo("convert", "-options_file", "options", "builtin:advdiff", env=shared, ranks=2)
    assert (run.summary["states"], run.summary["outputs"]) == (5, 2)
    assert run.stderr == "lqo: warning: -other_programs_option had no effect on this run.\n"
    refused("-add_ouptut", *CONVERT, env={"PETSC_OPTIONS": "-add_ouptut energy"})
    Path("options").write_text("-add_output\n")
    refused("-add_output needs a value", *CONVERT, "-options_file", "options")


@pytest.mark.parametrize(
    ("encoding", "line_end", "ranks"),
    [("utf-8", "\n", 1), ("utf-8", "\r", 1), ("utf-8-sig", "\r\n", 1), ("utf-16", "\r\n", 3)],
)
def test_an_options_file_is_read_as_people_write_it(encoding, line_end, ranks):
    lines = [
        "# it's mine",
        '-o "r\xf6m\xa0 #1.mat"  # the result',
        "",
        "\t-model_size 5#cells",
        "-add_output 'energy'",
    ]
    Path("options").write_bytes(line_end.join(lines).encode(encoding))
    run = lqo("convert", "builtin:advdiff", "-options_file", "options", ranks=ranks)
    assert (run.summary["states"], run.summary["outputs"]) == (5, 2)
    assert reference.load("r\xf6m\xa0 #1.mat").order == 5


def test_options_files_nest_and_the_last_value_holds():
    Path("outer").write_text("alias -n -model_size\n-n 4 -options_file inner\n-u1 -t\n-t_end 1")
    Path("inner").write_text("-model_size 6\n-o y#1.csv\n-log_view")
    words = "simulate", "builtin:advdiff", "-t_steps", 1
    run = lqo(*words, "-model_size", 3, "-options_file", "outer")
    assert run.summary["states"] == 6 and "LQOSimulate" in run.stdout
    assert run.summary["input_l2_norm"] == pytest.approx(3**-0.5) and Path("y#1.csv").exists()
    shared = {"PETSC_OPTIONS": "-options_file outer -other_programs_option 1 -o 'y #2.csv'"}
    run = lqo(*words, "-u1", 2, "-model_size", 3, env=shared, ranks=2)
    assert run.summary["states"] == 3 and run.summary["input_l2_norm"] == pytest.approx(2)
    assert Path("y #2.csv").exists() and len(run.summary["warnings"]) == 1
    Path("more.yaml").write_text("model_size: 8\n")
    assert lqo("info", "builtin:advdiff", "-options_file", "more.yaml").summary["states"] == 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('\r-o "out.mat\r', "options, line 2: a quote is not closed"),
        ("-o my model.mat", 'options, line 1: "model.mat" is no option'),
        ("-options_file options", "includes itself"),
        ("-add_output heat", "-add_output has a bad value"),
    ],
)
def test_a_bad_options_file_is_refused(text, cause):
    Path("options").write_text(text)
    refused(cause, *CONVERT, "-options_file", "options", ranks=2)


def test_an_option_of_a_solver_that_was_not_needed_only_warns():
    run = lqo(*CONVERT, "-mor_ksp_rtol", 1e-8)
    assert run.summary["warnings"] == ["-mor_ksp_rtol had no effect on this run."]


def test_a_changed_solver_is_noted_once():
    for words in (
        ("reduce", "-mor_order", 4, "-o", "out.mat"),
        ("norm",),
        ("freqresp", "-omega", 1, "-o", "out.csv"),
    ):
        run = lqo(*words, "builtin:convdiff2d", "-model_size", 45, "-mor_partitions", 2)
        assert run.stderr.count("-mor_partitions") == 1, words


def test_a_run_that_falls_short_writes_its_result_and_its_summary():
    run = lqo(
        "reduce", "builtin:advdiff", "-mor_order", 8, "-mor_max_it", 1, "-o", "out.mat", status=3, ranks=2
    )
    assert run.summary["exit_status"] == 3 and reference.load("out.mat").order <= 8
    assert run.stderr.splitlines()[-1:] == [f"lqo: warning: {text}" for text in run.summary["warnings"]]


def test_a_flag_does_not_take_the_model_and_a_value_may_start_with_a_dash():
    run = lqo("convert", "-log_view", *SMALL, "-o", "-x.mat")
    assert re.search(r"^LQOSave +1 ", run.stdout, re.MULTILINE)
    assert reference.load("-x.mat").order == 7


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_convert_keeps_the_model_and_says_each_note_once(ranks):
    G = reference.random_model(ranks)
    reference.Model(G.E, G.A, G.B, G.C.T, G.M).save("in put.mat")
    run = lqo("convert", "in put.mat", "-add_output", "energy", "-o", "out.mat", ranks=ranks)
    expected = reference.Model(G.E, G.A, G.B, np.pad(G.C, ((0, 1), (0, 0))), [*G.M, G.E / 2])
    reference.assert_same_transfer(expected, reference.load("out.mat"), 1e-13)
    sizes = {"states": 24, "inputs": 2, "outputs": 3, "ranks": ranks, "exit_status": 0}
    assert sizes.items() <= run.summary.items()
    assert run.summary["notes"]
    assert run.stderr.splitlines() == [f"lqo: note: {note}" for note in run.summary["notes"]]
    assert run.stdout == "Wrote out.mat\n"


def test_one_blas_thread_unless_the_user_asks_for_more():
    if not any("openblas" in str(path) for path in libraries(PROGRAM)):
        assert lqo(*CONVERT).summary["blas_threads"] is None  # no other BLAS is asked
        return
    unset = {"OPENBLAS_NUM_THREADS": None, "OMP_NUM_THREADS": None}
    assert lqo(*CONVERT, env=unset).summary["blas_threads"] == 1
    cores = min(2, len(os.sched_getaffinity(0)))
    assert lqo(*CONVERT, env=unset | {"OMP_NUM_THREADS": "2"}).summary["blas_threads"] == cores


def test_a_name_that_is_not_utf8_leaves_the_summary_valid():
    name = os.fsdecode(b'caf\xe9 "1".mat')
    reference.random_model(0).save(name)
    assert lqo("convert", name, "-o", "out.mat").summary["model"] == 'caf? "1".mat'


def test_a_failed_run_leaves_the_earlier_summary():
    Path("run.json").write_text("earlier")
    assert execute(command("convert", "absent.mat", "-o", "out.mat", "-json", "run.json")).returncode == 2
    assert execute(command("convert", "run.json", "-o", "out.mat", "-json", "run.json")).returncode == 2
    assert Path("run.json").read_text() == "earlier"
    assert execute(command(*CONVERT, "-json", "run.json")).returncode == 0
    assert json.loads(Path("run.json").read_text())["command"] == "convert"
    assert sorted(map(str, Path().iterdir())) == ["out.mat", "run.json"]


@pytest.fixture(scope="module")
def _mpi_starts_under_a_file_limit():
    """MPICH 5 does not: it sizes a file for shared memory even in a process on its own."""

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    if "MPI_Init_thread" in execute(command("info", "absent.mat"), preexec_fn=limit_files).stderr:
        pytest.skip("this MPI does not start under a limit on the size of files")


@pytest.mark.usefixtures("_mpi_starts_under_a_file_limit")
def test_a_write_that_fails_is_status_1_and_leaves_nothing():
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    run = lqo("convert", "builtin:convdiff2d", "-o", "out.petsc", status=1, preexec_fn=limit_files)
    assert run.stderr.startswith("lqo: error: ") and "out.petsc" in run.stderr
    assert not list(Path().iterdir())


WRITERS = [
    *(("convert", "-o", name) for name in ("out.mat", "out.petsc", "out/", "out.mtx")),
    ("reduce", "-mor_order", 2, "-o", "out.mat"),
    ("simulate", "-u1", 1, "-t_end", 1, "-o", "out.csv"),
    ("freqresp", "-omega", 1, "-o", "out.csv"),
    ("report", "-omega", 1, "-t_steps", 5, "-o", "out.html"),
]


def everything_here():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize("words", WRITERS, ids=lambda words: f"{words[0]}-{words[-1]}")
def test_no_output_is_replaced_when_another_fails(words):
    assert execute(command(*words, "builtin:advdiff", "-model_size", 5, "-json", "run.json")).returncode == 0
    earlier = everything_here()
    done = execute(command(*words, *SMALL, "-json", "/dev/full", ranks=2))
    assert done.returncode == 1 and "Cannot write '/dev/full'" in done.stderr
    assert everything_here() == earlier
    done = execute(["sh", "-c", '"$@" >/dev/full', "sh", *command(*words, *SMALL, "-json", "run.json")])
    assert done.returncode == 1
    assert everything_here() == earlier


@pytest.mark.parametrize(
    "words",
    [
        *(("convert", "-o", name) for name in ("out.mat", "out.petsc", "out/", "out.mtx")),
        ("freqresp", "-o", "out.csv"),
        ("norm", "-json", "out.json"),
    ],
    ids=lambda words: words[-1],
)
@pytest.mark.usefixtures("_mpi_starts_under_a_file_limit")
def test_a_disk_with_no_free_byte_is_found_before_the_model_is_read(words):
    """As on a full disk, a file can be created under this limit, but not written."""

    def allow_no_byte():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)  # LLVM's OpenMP writes a file before main
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    telling_its_id = ["sh", "-c", 'echo $$ && exec "$@"', "sh", *command(*words, "absent.mat")]
    done = execute(telling_its_id, env={"OMPI_MCA_btl": None}, preexec_fn=allow_no_byte)
    # OpenMP leaves that file empty, and would crash on it in the next process that gets this id.
    Path(f"/dev/shm/__KMP_REGISTERED_LIB_{int(done.stdout)}_{os.getuid()}").unlink(missing_ok=True)
    assert done.returncode == 1 and f"Cannot write '{words[-1]}'" in done.stderr
    assert not list(Path().iterdir())


def test_a_lack_of_memory_is_status_1_and_says_so():
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))

    huge = "builtin:advdiff", "-model_size", 600_000_000
    run = lqo("convert", *huge, "-o", "out.petsc", status=1, preexec_fn=limit_memory)
    assert run.stderr.startswith("lqo: error: Out of memory")


def test_results_that_cannot_be_printed_are_status_1():
    done = execute(["sh", "-c", '"$@" >/dev/full', "sh", *command(*CONVERT)])
    # Later releases of PETSc notice it first, when they flush a line.
    assert done.returncode == 1 and ("standard output" in done.stderr or "No space left" in done.stderr)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGPIPE])
def test_a_signal_ends_the_program_without_a_traceback(number):
    """The program waits, well after PETSc has started, for a reader of its profile."""
    os.mkfifo("profile")
    words = command(*CONVERT, "-log_view", ":profile")
    with subprocess.Popen(
        words, env=environment(), stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.send_signal(number)
        try:
            assert process.wait(30) == -number
        finally:
            process.kill()
        assert process.stderr.read() == b""


def test_runs_without_mpirun_make_no_session_folder_to_race_for():
    Path("taken").write_text("a file, where Open MPI would want a folder")
    blocked = {"OMPI_MCA_orte_tmpdir_base": str(Path("taken").resolve())}
    assert lqo("info", "builtin:advdiff", "-model_size", 4, env=blocked).summary["states"] == 4
