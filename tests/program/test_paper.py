"""examples/paper, on a small form of the first example."""

import importlib
from dataclasses import replace
from pathlib import Path

import pytest
import reference
from runner import PROGRAM, SOURCE, lqo


def test_the_table_has_the_true_errors_and_a_second_run_computes_nothing(monkeypatch):
    monkeypatch.syspath_prepend(SOURCE / "examples" / "paper")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    experiments = importlib.import_module("experiments")
    example = replace(experiments.EXAMPLES["advdiff"], order=4)
    lab = experiments.Lab([str(PROGRAM)], ["builtin:advdiff", "-model_size", "30"], Path.cwd())

    table = experiments.tabulate(lab, example)

    lqo("convert", *lab.model, "-o", "full.mat")
    methods, _, errors = (line.strip("| ").split(" | ") for line in table.splitlines()[:3])
    for method, name in ("IRKA imag", "irka_imag.mat"), ("BT", "bt.mat"):
        expected = reference.relative_h2_error(reference.load("full.mat"), reference.load(name))
        assert float(errors[1 + methods.index(method)]) == pytest.approx(expected, rel=1e-2)
    assert "<svg" in Path("sinc_cost_error.svg").read_text()
    assert experiments.tabulate(replace(lab, command=["false"]), example) == table
