"""The experiments of Reiter, Gosea, Pontes Duff and Gugercin. docs/paper.md discusses their results."""

import math
from dataclasses import dataclass
from typing import Any

from figures import Curve, draw
from lab import Lab

PUBLISHED = ["-mor_irka_accel", "none"]
METHODS = {
    "IRKA eigs": [*PUBLISHED, "-mor_irka_init", "eigs"],
    "IRKA imag": [*PUBLISHED, "-mor_irka_init", "imag"],
    "BT": ["-mor_type", "bt"],
    "one step eigs": ["-mor_type", "interp", "-mor_interp_init", "eigs"],
    "one step imag": ["-mor_type", "interp", "-mor_interp_init", "imag"],
    "default": [],
}
ITERATIONS = ["IRKA eigs", "IRKA imag"]

Summaries = dict[str, dict[str, Any]]
Table = dict[str, list[str]]


@dataclass(frozen=True)
class Example:
    order: int
    imag: list[str]  # the options of the start of that name
    inputs: dict[str, str]
    stepping: list[str]
    outputs: dict[str, str]  # what each column of the simulation is
    offset: float = 0  # a constant of the output that the model leaves out


EXAMPLES = {
    "advdiff": Example(
        order=30,
        imag=["-mor_imag_interval", "1,1e3", "-mor_imag_spacing", "log"],
        inputs={"sinc": "5*sinc(t)", "exp": "exp(-t/5)*sin(4*pi*t)"},
        stepping=["-t_end", "10", "-t_steps", "640"],
        outputs={"y1": "cost"},
        offset=0.5,
    ),
    "springs": Example(
        order=100,
        imag=["-mor_imag_interval", "0.05,2", "-mor_imag_spacing", "linear"],
        inputs={"sin": "sin(0.2*t)"},
        stepping=["-t_end", "500", "-t_steps", "1000", "-mor_ts_rtol", "1e-5"],
        outputs={"y1": "mean", "y2": "variance"},
    ),
}


def file_name(method: str) -> str:
    return method.lower().replace(" ", "_")


def options(example: Example, method: str) -> list[str]:
    return METHODS[method] + (example.imag if "imag" in METHODS[method] else [])


def curve(method: str, x: list[float], y: list[float]) -> Curve:
    return Curve(method, list(METHODS).index(method), x, y)


def number(value: float | None) -> float:
    """JSON has null for the infinite error of an unstable model."""
    return math.inf if value is None else value


def cell(error: float | None) -> str:
    return f"{error:.2e}" if error is not None and math.isfinite(error) else "unstable"


def reduce_all(lab: Lab, example: Example) -> Summaries:
    """The published iteration is slow on the second example, so it can resume too."""
    summaries = {}
    for method in METHODS:
        name = file_name(method)
        resume = ["-mor_checkpoint", f"{name}.checkpoint"] if method in ITERATIONS else []
        summaries[method] = lab.reduce(name, example.order, *options(example, method), *resume)
    return summaries


def compare_outputs(lab: Lab, example: Example, signal: str, stable: list[str]) -> Table:
    """Plots the outputs and their pointwise errors for one input, and gives the table's rows."""
    roms = [file_name(method) for method in stable]
    columns = lab.simulate(signal, roms, "-u1", example.inputs[signal], *example.stepping)
    table: Table = {}
    for column, meaning in example.outputs.items():
        t, y = columns["t"], [v + example.offset for v in columns[column]]
        outputs, errors, largest, l2 = [Curve("full", None, t, y)], [], {}, {}
        for i, method in enumerate(stable, 1):
            reduced = [v + example.offset for v in columns[f"rom{i}_{column}"]]
            pointwise = [abs(1 - b / a) if a else 0 for a, b in zip(y, reduced, strict=True)]
            outputs.append(curve(method, t, reduced))
            errors.append(curve(method, t[1:], pointwise[1:]))
            largest[method], l2[method] = max(pointwise), math.dist(y, reduced) / math.hypot(*y)
        draw(lab.folder / f"{signal}_{meaning}.svg", ("time", meaning), outputs, log=False)
        draw(lab.folder / f"{signal}_{meaning}_error.svg", ("time", "relative error"), errors)
        table[f"largest, {signal}, {meaning}"] = [cell(largest.get(method)) for method in METHODS]
        table[f"L2, {signal}, {meaning}"] = [cell(l2.get(method)) for method in METHODS]
    return table


def tabulate(lab: Lab, example: Example) -> str:
    """The table of errors, in Markdown."""
    found = reduce_all(lab, example)
    stable = [method for method in METHODS if found[method]["stable"]]
    table = {"H2": [cell(run.get("h2_error_relative")) for run in found.values()]}
    for signal in example.inputs:
        table |= compare_outputs(lab, example, signal, stable)
    for key in "order", "converged", "iterations", "factorizations":
        table[key] = [str(run[key]).lower() for run in found.values()]
    rows = [["", *METHODS], ["---"] * (len(METHODS) + 1), *([name, *row] for name, row in table.items())]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def plot_convergence(lab: Lab, runs: Summaries) -> None:
    for key, label in ("h2_error_relative", "relative H2 error"), ("pole_change", "change in the poles"):
        curves = []
        for method in ITERATIONS:
            history = runs[method]["history"][:100]
            curves.append(curve(method, [h["step"] for h in history], [number(h[key]) for h in history]))
        draw(lab.folder / f"convergence_{key}.svg", ("step", label), curves)


def converge_fully(lab: Lab, example: Example) -> Summaries:
    tight = ["-mor_tol", "1e-10", "-mor_max_it", "200"]
    return {
        method: lab.reduce(f"{file_name(method)}_tight", example.order, *options(example, method), *tight)
        for method in ITERATIONS
    }


def sweep_orders(lab: Lab, example: Example) -> None:
    orders, curves = range(2, example.order + 1, 2), []
    for method in [*ITERATIONS, "BT", "default"]:
        runs = [lab.reduce(f"{file_name(method)}_{r}", r, *options(example, method)) for r in orders]
        curves.append(curve(method, list(orders), [number(run.get("h2_error_relative")) for run in runs]))
    draw(lab.folder / "orders.svg", ("order", "relative H2 error"), curves)


def reproduce(lab: Lab, name: str) -> str:
    """As in the paper, only the first example is iterated to the end and swept over the orders."""
    example = EXAMPLES[name]
    table = tabulate(lab, example)
    (lab.folder / "table.md").write_text(table)
    if name == "advdiff":
        plot_convergence(lab, converge_fully(lab, example))
        sweep_orders(lab, example)
    else:
        plot_convergence(lab, reduce_all(lab, example))
    return table
