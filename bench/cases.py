"""The benchmark's cases. Each prints what it ran, and yields its figures."""

import json
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import baseline
import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse
from measure import Run, run_lqo

HERE = Path(__file__).resolve().parent
SOLVER_PHASES = "Symbolic", "Factor", "ShiftedSolve"
MULTIGRID = ("-mor_ksp_type", "gmres", "-mor_pc_type", "hypre")

# The steps of the paper's iteration where a whole run takes minutes. --whole counts them anew.
BASELINE_STEPS = {"convdiff2d": 41, "convdiff3d": 18}

# Makes the steel profile's energy count about as much in the H2 norm as its temperatures.
STEEL_ENERGY_WEIGHT = 1.3e4


@dataclass
class Figure:
    what: str
    value: float
    target: float
    is_floor: bool

    @property
    def met(self) -> bool:
        return self.value >= self.target if self.is_floor else self.value <= self.target


def at_least(target: float, what: str, value: float) -> Figure:
    return Figure(what, value, target, is_floor=True)


def at_most(target: float, what: str, value: float) -> Figure:
    return Figure(what, value, target, is_floor=False)


@dataclass
class Bench:
    folder: Path
    small: bool
    whole: bool
    repeats: int
    steel: Path | None
    release: Path | None
    side: int
    runs: dict[tuple[object, ...], tuple[Run, Path]] = field(default_factory=dict)

    def builtin(self, name: str, size: int) -> tuple[object, ...]:
        return f"builtin:{name}", "-model_size", max(size // 4, 10) if self.small else size

    def stored(self, *source: object) -> Path:
        path = self.folder / ("_".join(Path(str(word)).name for word in source) + ".mat")
        if not path.exists():
            run_lqo("convert", *source, "-o", path)
        return path

    def reduce(self, *words: object, ranks: int = 2, once: bool = False) -> tuple[Run, Path]:
        """The fastest of the repeats, and the reduced model. Cases share equal runs."""
        key, rom = (*words, ranks), self.folder / f"rom{len(self.runs)}.mat"
        if key not in self.runs:
            runs = [
                run_lqo("reduce", *words, "-o", rom, ranks=ranks) for _ in range(1 if once else self.repeats)
            ]
            self.runs[key] = min(runs, key=lambda run: run.wall), rom
        say(f"lqo, {self.runs[key][0]}")
        return self.runs[key]


def say(text: str) -> None:
    print(f"    {text}", flush=True)


def against_baseline(
    model: Path, rom: Path, seconds: float, target: float, steps: int = 0
) -> Iterator[Figure]:
    """Runs the baseline to its end, or, given the steps that this takes, times one of them."""
    G, R = baseline.reordered(baseline.load(model)), baseline.load(rom, baseline.dense)
    one_step, change = baseline.time_step(G, R)
    if steps:
        total = steps * one_step
        say(f"baseline, estimated: one step of {one_step:.2f} s times a stated {steps} steps, {total:.1f} s")
    else:
        steps, total = baseline.iterate(G, len(R.A))
        say(f"baseline, a whole run: {steps} steps, {total:.2f} s")
    yield at_least(target, "times as fast as the baseline", total / seconds)
    yield at_most(1e-3, "largest move of a pole in one more step of the baseline", change)


def advdiff(bench: Bench) -> Iterator[Figure]:
    """the paper's first example on one rank, without start-up, against the baseline"""
    model = bench.stored(*bench.builtin("advdiff", 3000))
    run, rom = bench.reduce(model, "-mor_order", 30, ranks=1)
    return against_baseline(model, rom, run.summary["seconds"], 20)


def convdiff(bench: Bench, name: str, size: int, target: float) -> Iterator[Figure]:
    model = bench.stored(*bench.builtin(name, size))
    run, rom = bench.reduce(model, "-mor_order", 20)
    return against_baseline(model, rom, run.wall, target, 0 if bench.whole else BASELINE_STEPS[name])


def convdiff2d(bench: Bench) -> Iterator[Figure]:
    """90,000 states in two dimensions, against the baseline"""
    return convdiff(bench, "convdiff2d", 300, 100)


def convdiff3d(bench: Bench) -> Iterator[Figure]:
    """13,824 states in three dimensions, against the baseline"""
    return convdiff(bench, "convdiff3d", 24, 120)


def steel(bench: Bench) -> Iterator[Figure]:
    """the steel profile given by --steel, with an energy output, against the baseline"""
    if not bench.steel:
        say("skipped: --steel names the file")
        return
    found, model = baseline.read_variables(bench.stored(bench.steel)), bench.folder / "steel_energy.mat"
    C = np.pad(baseline.dense(found["C"]), ((0, 1), (0, 0)))
    scipy.io.savemat(model, found | {"C": C, f"M{len(C)}": STEEL_ENERGY_WEIGHT * found["E"]})
    run, rom = bench.reduce(model, "-mor_order", 20)
    yield from against_baseline(model, rom, run.wall, 40)


def ranks(bench: Bench) -> Iterator[Figure]:
    """90,000 states on two ranks against one, and the time outside the solves"""
    model = bench.stored(*bench.builtin("convdiff2d", 300))
    words = "reduce", model, "-mor_order", 20, "-o", bench.folder / "ranks.mat"
    # In turns, so that a drift in the machine's speed hits both alike.
    turns = [[run_lqo(*words, ranks=count) for count in (1, 2)] for _ in range(4 * bench.repeats)]
    fastest = [min(runs, key=lambda run: run.wall) for runs in zip(*turns, strict=True)]
    for run in fastest:
        say(f"lqo, {run}")
    gains, two = sorted(x.summary["seconds"] / y.summary["seconds"] for x, y in turns), fastest[1].summary
    say(f"times as fast in each turn: {', '.join(f'{gain:.2f}' for gain in gains)}")
    yield at_least(1.6, "times as fast on two ranks as on one, in the worst turn", gains[0])
    yield at_most(0.3, "share of the time outside the solves", 1 - two["seconds_in_solves"] / two["seconds"])


def error(bench: Bench) -> Iterator[Figure]:
    """the cost of -mor_error at 90,000 states"""
    run, _ = bench.reduce(*bench.builtin("convdiff2d", 300), "-mor_order", 20, "-mor_error", once=True)
    say(f"relative H2 error {run.summary['h2_error_relative']:.3e}")
    yield at_most(
        1,
        "time of the error over that of the reduction",
        run.summary["seconds_error"] / run.summary["seconds"],
    )
    yield at_most(2, "GiB over all ranks", run.memory)


def against_release(bench: Bench, share: float, *words: object) -> Iterator[Figure]:
    run, _ = bench.reduce(*words, once=True)
    if not bench.release:
        say("no comparison: --release names the program of an earlier release")
        return
    other = run_lqo("reduce", *words, "-o", bench.folder / "release.mat", ranks=2, program=bench.release)
    say(f"release, {other}")
    yield at_most(share, "of the release's time", run.wall / other.wall)


def million(bench: Bench) -> Iterator[Figure]:
    """a million states in two dimensions: the memory, and the time against --release"""
    words = *bench.builtin("convdiff2d", 1000), "-mor_order", 20
    yield at_most(5, "GiB over all ranks", bench.reduce(*words, once=True)[0].memory)
    yield from against_release(bench, 0.5, *words)


def springs(bench: Bench) -> Iterator[Figure]:
    """the paper's second example at order 100, against --release"""
    words = "builtin:springs", "-mor_order", 10 if bench.small else 100
    yield from against_release(bench, 1 / 3, *words)
    if bench.release:
        roms = bench.reduce(*words)[1], bench.folder / "release.mat"
        ours, other = (run_lqo("error", words[0], rom).summary["h2_error_relative"] for rom in roms)
        say(f"relative H2 errors: lqo {ours:.4e}, the release {other:.4e}")
        yield at_most(1.01, "lqo's error over the release's, each known to 1%", ours / other)


def resonances(bench: Bench) -> Iterator[Figure]:
    """the cost of -mor_error on 810 resonances with 0.5% of damping, three inputs and an energy"""
    rates, rng = np.geomspace(1, 100, 81 if bench.small else 810), np.random.default_rng(0)
    A = scipy.sparse.block_diag([[[0, w], [-w, -0.01 * w]] for w in rates], format="csc")
    weights = np.repeat(rng.lognormal(0, 1.5, len(rates)), 2)[:, None]
    B, C = weights * rng.normal(size=(len(weights), 3)), np.zeros((1, len(weights)))
    model = bench.folder / "resonances.mat"
    scipy.io.savemat(model, {"A": A, "B": B, "C": C, "M1": scipy.sparse.eye(len(B), format="csc")})
    summary = bench.reduce(model, "-mor_order", 30, "-mor_error", once=True)[0].summary
    yield at_most(
        1, "time of the error over that of the reduction", summary["seconds_error"] / summary["seconds"]
    )


def orders(bench: Bench) -> Iterator[Figure]:
    """the cost of -mor_error on springs, on one rank, from a low order to a high one"""
    for order in (4, 10) if bench.small else (4, 10, 20, 100):
        summary = bench.reduce("builtin:springs", "-mor_order", order, "-mor_error", ranks=1)[0].summary
        error, reduction = summary["seconds_error"], summary["seconds"]
        say(f"order {order}: the reduction takes {reduction:.2f} s, and the error {error:.2f} s")
        yield at_most(1, f"time of the error over that of the reduction, order {order}", error / reduction)


def solver(bench: Bench) -> Iterator[Figure]:
    """lqo's own factorization against MUMPS, in a reduction on one rank"""
    for name, model in [
        ("convdiff2d", bench.builtin("convdiff2d", 300)),
        ("convdiff3d", bench.builtin("convdiff3d", 24)),
        ("springs, whose shifts are complex", ("builtin:springs",)),
    ]:
        words = *model, "-mor_order", 20
        own, mumps = (
            bench.reduce(*words, *options, ranks=1)[0]
            for options in ((), ("-mor_pc_factor_mat_solver_type", "mumps"))
        )
        gains = (f"{phase} {mumps.phases[phase] / own.phases[phase]:.1f}" for phase in SOLVER_PHASES)
        say(f"{name}, times as fast by phase: {', '.join(gains)}")
        yield at_least(1, f"times as fast in all, {name}", mumps.summary["seconds"] / own.summary["seconds"])


def messages(bench: Bench) -> Iterator[Figure]:
    """the messages and the serial share of a reduction on 2, 4 and 8 ranks, which may share cores"""
    words = "reduce", *bench.builtin("convdiff2d", 100), "-mor_order", 20, "-mor_partitions", 2
    runs = [run_lqo(*words, "-o", bench.folder / "m.mat", ranks=count) for count in (2, 4, 8)]
    for run in runs:
        sent, reductions = run.traffic["ReducerSolve"]
        serial = run.phases["Surrogate"] / run.phases["ReducerSolve"]
        say(
            f"{run.summary['ranks']} ranks: {run.summary['iterations']} rounds, {sent:.0f} messages, "
            f"{reductions:.0f} reductions, {serial:.0%} on the surrogate"
        )
    few, many = (run.traffic["ReducerSolve"][1] / run.summary["iterations"] for run in runs[1:])
    yield at_most(1.2, "times the reductions in a round, on 8 ranks against 4", many / few)


def multigrid(bench: Bench) -> Iterator[Figure]:
    """ten times the states in three dimensions, with GMRES and hypre"""
    words = [(*bench.builtin("convdiff3d", size), "-mor_order", 10, *MULTIGRID) for size in (32, 69)]
    few, many = (bench.reduce(*each, once=True)[0].summary["seconds"] for each in words)
    yield at_most(16, "times the time for ten times the states", many / few)


def linear_part(model: Path) -> Path:
    path = model.with_suffix(".linear.mat")
    scipy.io.savemat(path, {name: X for name, X in baseline.read_variables(model).items() if name[0] != "M"})
    return path


def run_pymor(*words: object) -> tuple[int, float]:
    command = list(map(str, (HERE / "with-pymor", HERE / "pymor_irka.py", *words)))
    result = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    return result["steps"], result["seconds"]


def true_error(model: Path, rom: Path) -> float:
    R = baseline.load(rom, baseline.dense)
    if scipy.linalg.eigvals(R.A, R.E).real.max() >= 0:
        return float("inf")
    return float(run_lqo("error", model, rom).summary["h2_error_relative"])


def pymor(bench: Bench) -> Iterator[Figure]:
    """convdiff2d of the size --side, without the quadratic output, to order 10, against pyMOR's IRKA"""
    sizes, order = (bench.side, bench.side if bench.whole else 60), 10
    model, coarse = (linear_part(bench.stored(*bench.builtin("convdiff2d", size))) for size in sizes)
    run, rom = bench.reduce(model, "-mor_order", order)
    small_run, small_rom = bench.reduce(coarse, "-mor_order", order)
    steps, total = run_pymor(coarse, bench.folder / "pymor.mat", order)
    ours, other = true_error(coarse, small_rom), true_error(coarse, bench.folder / "pymor.mat")
    say(f"pyMOR, a whole run on {small_run.summary['states']:,} states: {steps} steps, {total:.1f} s")
    say(f"relative H2 errors there: pyMOR {other:.3e}, lqo {ours:.3e}")
    if coarse != model:
        total = steps * run_pymor(model, rom)[1]
        say(f"pyMOR, estimated: one step of {total / steps:.2f} s times those steps, {total:.1f} s")
    yield at_least(20, "times as fast as pyMOR", total / run.wall)
    yield at_most(1.01, "lqo's error over pyMOR's, each known to 1%", ours / other)


Case = Callable[[Bench], Iterator[Figure]]
CASES: list[Case] = [
    advdiff,
    convdiff2d,
    convdiff3d,
    steel,
    ranks,
    solver,
    messages,
    error,
    resonances,
    orders,
    million,
    springs,
    multigrid,
    pymor,
]
