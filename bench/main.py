"""Prints lqo's speed as ratios within this run, with its peak memory and its time by phase.

Run it on an idle machine. The exit status is 1 if a case fails or misses a target.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from cases import CASES, Bench, Case, say
from kinds import big_plate, flow, focus, galerkin, structures
from loading import exports, loading
from responses import report, sweep
from simulation import table

KINDS = structures, big_plate, galerkin, focus, flow
BY_NAME = {case.__name__: case for case in (*CASES, *KINDS, loading, exports, table, sweep, report)}


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:12}{case.__doc__}" for name, case in BY_NAME.items())
    parser = argparse.ArgumentParser(
        "bench/run",
        description=__doc__,
        epilog=f"cases:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help="the cases to run; all by default")
    parser.add_argument("--steel", type=Path, metavar="MODEL", help="the steel profile with 20,209 states")
    parser.add_argument("--release", type=Path, metavar="PROGRAM", help="the lqo of an earlier release")
    parser.add_argument("--side", type=int, default=300, metavar="N", help="give pyMOR a mesh of N by N")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="take the best of N short runs")
    parser.add_argument(
        "--whole", action="store_true", help="estimate no rival's time; takes half an hour more"
    )
    parser.add_argument("--small", action="store_true", help="try the cases on small models, with no verdict")
    arguments = parser.parse_args()
    for name in set(arguments.cases) - BY_NAME.keys():
        parser.error(f"there is no case {name}")
    return arguments


def run_case(case: Case, bench: Bench) -> bool:
    print(f"{case.__name__}: {case.__doc__}", flush=True)
    try:
        figures = list(case(bench))
    except subprocess.CalledProcessError as failure:
        say(f"FAILED with status {failure.returncode}: {failure.stderr}")
        return False
    for figure in figures:
        target = f"at {'least' if figure.is_floor else 'most'} {figure.target:g}"
        verdict = "" if bench.small else f" ({target}: {'met' if figure.met else 'MISSED'})"
        print(f"  {figure.value:9.3g}  {figure.what}{verdict}", flush=True)
    return bench.small or all(figure.met for figure in figures)


def main() -> int:
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(
            Path(folder),
            arguments.small,
            arguments.whole,
            arguments.repeats,
            arguments.steel,
            arguments.release,
            arguments.side,
        )
        passed = [run_case(BY_NAME[name], bench) for name in arguments.cases or BY_NAME]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
