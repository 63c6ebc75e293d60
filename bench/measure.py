"""Runs the built program, and collects its time, its peak memory and its time by phase."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BUILD = Path(os.environ.get("LQO_BUILD", Path(__file__).resolve().parents[1] / "build"))
LENIENT_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}


@dataclass
class Run:
    wall: float  # seconds, with start-up and files
    memory: float  # GiB: the sum of the ranks' peaks
    summary: dict[str, Any]
    phases: dict[str, float]  # seconds on the slowest rank; phases nest
    traffic: dict[str, tuple[float, float]]  # of each phase: the messages of all ranks, and the reductions

    def __str__(self) -> str:
        figures = self.summary | {"wall": self.wall, "memory": self.memory}
        phases = (f"{name} {seconds:.2f}" for name, seconds in self.phases.items() if seconds >= 0.005)
        return (
            "{states:,} states on {ranks} rank(s): {wall:.2f} s in all, {seconds:.2f} s computing, "
            "{factorizations} factorizations, {memory:.2f} GiB\n      by phase (s): "
        ).format_map(figures) + ", ".join(phases)


def read_events(log: str) -> dict[str, list[str]]:
    """After an event's name, -log_view has its count, time and flops, each with a ratio, and then its
    messages, their length and its reductions."""
    rows = (line.split() for line in log.splitlines() if line.startswith("LQO"))
    return {row[0].removeprefix("LQO"): row[1:] for row in rows if row[1].isdigit()}


def run_lqo(*words: object, ranks: int = 1, status: int = 0, program: Path = BUILD / "bin/lqo") -> Run:
    """Raises CalledProcessError unless lqo exits with 0 or with `status`."""
    with tempfile.TemporaryDirectory() as folder:
        peaks, summary, log = (Path(folder, name) for name in ("peaks", "summary", "log"))
        launcher = [os.environ.get("LQO_MPIEXEC", "mpiexec"), "-n", ranks] if ranks > 1 else []
        meter = ["time", "--quiet", "--append", "--output", peaks, "--format", "%M"]
        command = [*launcher, *meter, program, *words, "-json", summary, "-log_view", f":{log}"]
        start = time.perf_counter()
        done = subprocess.run(
            list(map(str, command)), env=os.environ | LENIENT_MPI, capture_output=True, text=True, check=False
        )
        if done.returncode != status:
            done.check_returncode()
        wall = time.perf_counter() - start
        memory = sum(map(int, peaks.read_text().split())) / 2**20
        events = read_events(log.read_text())
        phases = {name: float(row[2]) for name, row in events.items()}
        traffic = {name: (float(row[6]), float(row[8])) for name, row in events.items()}
        return Run(wall, memory, json.loads(summary.read_text()), phases, traffic)
