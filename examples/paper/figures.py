"""Draws curves as SVG with gnuplot."""

import math
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

# The palette of Okabe and Ito, which suits colour-blind readers, and grey for the full model.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
GREY = "#aaaaaa"


@dataclass(frozen=True)
class Curve:
    name: str
    style: int | None  # None for the full model
    x: Sequence[float]
    y: Sequence[float]

    def clause(self, marks: bool) -> str:
        if self.style is None:
            return f"'-' title '{self.name}' with lines linewidth 5 linecolor rgb '{GREY}'"
        shape = f"linespoints pointtype {2 * self.style + 2} pointsize 0.7" if marks else "lines"
        pen = f"linewidth 1.6 dashtype {self.style % 5 + 1} linecolor rgb '{COLOURS[self.style]}'"
        return f"'-' title '{self.name}' with {shape} {pen}"

    def rows(self) -> str:
        pairs = zip(self.x, self.y, strict=True)
        return "".join(f"{x:.7g} {y:.7g}\n" if math.isfinite(y) else "\n" for x, y in pairs) + "e\n"


def draw(path: Path, labels: tuple[str, str], curves: list[Curve], log: bool = True) -> None:
    marks = all(len(curve.x) <= 100 for curve in curves)
    script = [
        "set terminal svg size 640,360 dynamic font 'sans-serif,14' background 'white'",
        "set key above samplen 3; set border 3; set tics nomirror out",
        "set grid linetype 1 linecolor rgb '#e4e4e4'",
        f"set xlabel '{labels[0]}'; set ylabel '{labels[1]}'",
        "set logscale y; set format y '10^{%T}'; unset mytics" if log else "",
        "plot " + ", ".join(curve.clause(marks) for curve in curves),
        "".join(curve.rows() for curve in curves),
    ]
    gnuplot = ["gnuplot", "--default-settings"]
    path.write_bytes(subprocess.check_output(gnuplot, input="\n".join(script).encode()))
