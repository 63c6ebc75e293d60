"""Runs lqo and keeps each result in a folder, so that a run that was stopped goes on where it was."""

import csv
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FELL_SHORT = 3  # not converged, or unstable: a result too


@dataclass(frozen=True)
class Lab:
    command: list[str]  # the program, after its launcher if it has one
    model: list[str]
    folder: Path

    def run(self, name: str, verb: str, *words: str) -> dict[str, Any]:
        """The summary of `lqo verb model words`. It gets its name only once the step has ended by itself."""
        summary, pending = self.folder / f"{name}.json", self.folder / f"{name}.pending"
        if not summary.exists():
            print(f"{self.folder.name}: {name}", flush=True)
            pending.unlink(missing_ok=True)
            command = [*self.command, verb, *self.model, *words, "-json", pending.name]
            done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
            if done.returncode not in (0, FELL_SHORT) or not pending.exists():
                raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
            pending.rename(summary)
        found: dict[str, Any] = json.loads(summary.read_text())
        return found

    def reduce(self, name: str, order: int, *words: str) -> dict[str, Any]:
        return self.run(name, "reduce", "-mor_order", str(order), "-mor_error", *words, "-o", f"{name}.mat")

    def simulate(self, name: str, roms: list[str], *words: str) -> dict[str, list[float]]:
        """The columns of the outputs, by their names."""
        self.run(name, "simulate", *(f"{rom}.mat" for rom in roms), *words, "-o", f"{name}.csv")
        with (self.folder / f"{name}.csv").open() as file:
            columns = zip(*csv.reader(file), strict=True)
            return {heading: [float(v) for v in values] for heading, *values in columns}
