"""-mor_checkpoint. LQO_KILLS sets how many runs are killed."""

import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from runner import SOURCE, command, environment, lqo, refused

# The paper's first example, whose optimum at this order has the error 1.8412e-5.
RUN = ("reduce", "builtin:advdiff", "-mor_order", 20, "-mor_checkpoint", "state", "-o", "rom.mat")
OPTIMUM = pytest.approx(1.8412e-5, rel=1e-4)


def start(*options):
    words = command(*RUN, "-mor_monitor", *options)
    return subprocess.Popen(
        words, env=environment(), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


@pytest.mark.parametrize("acceleration", ["subspace", "none"])
def test_a_run_goes_on_with_other_ranks(acceleration):
    lqo(*RUN, "-mor_irka_accel", acceleration, "-mor_max_it", 3, ranks=2, status=3)
    run = lqo(
        *RUN, "-mor_irka_accel", acceleration, "-mor_error", ranks=3 if acceleration == "subspace" else 1
    )
    assert run.summary["history"][0]["step"] == 4
    assert run.summary["h2_error_relative"] == OPTIMUM
    assert "Resumed" in run.stderr


def test_a_checkpoint_that_does_not_fit_is_refused_by_name():
    lqo(*RUN, "-mor_max_it", 2, status=3)
    good = Path("state").read_bytes()
    refused("'state' belongs to another model", *RUN, "-model_advection", 1.001)
    refused("'state' belongs to a run with another order", *RUN, "-mor_order", 19)
    flipped = good[:-999] + bytes([good[-999] ^ 1]) + good[-998:]
    later = good.replace(b"checkpoint 2", b"checkpoint 3")
    for content, cause, ranks in [
        (flipped, "damaged", 2),
        (good[:-8], "damaged", 1),
        (b"", "damaged", 1),
        (later, "later release", 1),
    ]:
        Path("state").write_bytes(content)
        refused(f"'state' .*{cause}", *RUN, ranks=ranks)
        assert Path("state").read_bytes() == content


def test_sigterm_saves_and_stops():
    with start("-mor_irka_accel", "none", "-mor_tol", 1e-300, "-mor_max_it", 100000) as process:
        process.stdout.readline()
        process.terminate()
        _, errors = process.communicate(timeout=100)
    assert process.returncode == 3
    assert "stopped" in errors
    assert Path("rom.mat").exists()
    assert lqo(*RUN, "-mor_error").summary["h2_error_relative"] == OPTIMUM


def test_killed_runs_resume_and_reach_the_same_result():
    rng = random.Random(1)
    for kill in range(int(os.environ.get("LQO_KILLS", "3"))):
        Path("state").unlink(missing_ok=True)
        with start() as process:
            for _ in range(rng.randint(1, 4)):
                assert "pole change" in process.stdout.readline()
            time.sleep(rng.uniform(0, 0.04))
            process.send_signal(signal.SIGKILL)
        run = lqo(*RUN, "-mor_error", ranks=1 + kill % 3)
        assert "Resumed" in run.stderr
        assert run.summary["h2_error_relative"] == OPTIMUM
        assert not Path("state.part").exists()


def test_a_resumed_run_factors_less_than_a_whole_one():
    words = "reduce", "builtin:convdiff2d", "-model_size", 100, "-mor_order", 20, "-o", "rom.mat"
    whole = lqo(*words).summary["factorizations"]
    lqo(*words, "-mor_checkpoint", "state", "-mor_max_it", 3, status=3, ranks=2)
    assert lqo(*words, "-mor_checkpoint", "state").summary["factorizations"] < whole
    assert lqo("check", *words[1:4], "rom.mat").summary["optimal"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_checkpoint_of_format_1_is_resumed(ranks):
    """Commit 89563cd wrote the file, after two rounds."""
    Path("state").write_bytes((SOURCE / "tests/program/stored/checkpoint_1").read_bytes())
    model = ("builtin:advdiff", "-model_size", 40)
    run = lqo("reduce", *model, "-mor_order", 4, "-mor_checkpoint", "state", "-o", "rom.mat", ranks=ranks)
    assert run.summary["history"][0]["step"] == 3
    assert lqo("check", *model, "rom.mat").summary["optimal"]
    assert Path("state").read_bytes().startswith(b"lqo checkpoint 2\n")


@pytest.mark.parametrize("rounds", [2, 7, 11])
def test_a_resumed_search_for_a_target_ends_at_the_order_of_an_unbroken_one(rounds):
    words = ("reduce", "builtin:advdiff", "-model_size", 500, "-mor_target_error", 2e-5, "-o", "rom.mat")
    unbroken = lqo(*words).summary
    broken = command(*words, "-mor_checkpoint", "state", "-mor_monitor")
    with subprocess.Popen(broken, env=environment(), stdout=subprocess.PIPE, text=True) as process:
        for _ in range(rounds):
            assert "pole change" in process.stdout.readline()
        process.kill()
    run = lqo(*words, "-mor_checkpoint", "state", ranks=2)
    assert "Resumed" in run.stderr
    assert run.summary["order"] == unbroken["order"]


def test_a_checkpoint_that_cannot_be_written_costs_no_result():
    """The limit on the size of files lets the first rounds and the result through."""

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))

    run = lqo(*RUN, "-mor_error", preexec_fn=limit)
    assert run.stderr.count("A checkpoint was not saved") == 1
    assert run.summary["h2_error_relative"] == OPTIMUM
    assert "Resumed" in lqo(*RUN).stderr
