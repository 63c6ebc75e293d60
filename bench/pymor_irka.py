"""Times pyMOR's IRKA with its defaults, and prints its steps and seconds as JSON.

pymor_irka.py MODEL ROM ORDER       a whole run, whose result goes to ROM
pymor_irka.py MODEL ROM             one step from ROM
"""

import json
import sys
import time
from pathlib import Path

import baseline
import scipy.io
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.h2 import IRKAReductor


def as_pymor(G: baseline.System) -> LTIModel:
    return LTIModel.from_matrices(G.A, G.B, G.C, E=G.E)


def main(model: str, rom: str, order: str = "") -> None:
    set_log_levels({"pymor": "ERROR"})
    reductor = IRKAReductor(as_pymor(baseline.load(Path(model))))
    first = int(order) if order else as_pymor(baseline.load(Path(rom), baseline.dense))
    start = time.perf_counter()
    result = reductor.reduce(first, maxit=baseline.MOST_STEPS if order else 1)
    print(json.dumps({"seconds": time.perf_counter() - start, "steps": len(reductor.conv_crit)}))
    if order:
        matrices = zip("ABCDE", result.to_abcde_matrices(), strict=True)
        scipy.io.savemat(rom, {name: X for name, X in matrices if X is not None})


if __name__ == "__main__":
    main(*sys.argv[1:])
