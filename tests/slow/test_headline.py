"""The hardest built-in model. These are guards against a worse optimum, so only the upper sides are held."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from runner import SOURCE, lqo


def test_springs_reaches_the_error_that_the_readme_gives():
    assert "5.61e-5" in (SOURCE / "README.md").read_text()
    run = lqo("reduce", "builtin:springs", "-mor_order", 100, "-mor_error", "-o", "rom.mat")
    assert run.summary["reason"] == "CONVERGED_FIXED_POINT"
    assert run.summary["h2_error_resolved"]
    assert run.summary["h2_error_relative"] < 5.615e-5


@pytest.mark.parametrize("order", [14, 16])
@pytest.mark.parametrize("recognizable", [True, False])
def test_spurious_poles_of_a_surrogate_do_not_spoil_the_result(order, recognizable):
    """With its equations scaled at random, its energy is not found, and its surrogates have such poles."""
    lqo("convert", "builtin:springs", "-o", "model.mat")
    model = {name: X for name, X in scipy.io.loadmat("model.mat").items() if name[0] != "_"}
    if not recognizable:
        factors = scipy.sparse.diags(np.random.default_rng(0).uniform(0.9, 1.1, len(model["B"])))
        scipy.io.savemat("model.mat", model | {name: factors @ model[name] for name in "EAB"})
    words = "reduce", "model.mat", "-mor_order", order, "-mor_error", "-o", "rom.mat"
    irka, bt = (lqo(*words, "-mor_type", name).summary["h2_error_relative"] for name in ("irka", "bt"))
    assert irka < bt
