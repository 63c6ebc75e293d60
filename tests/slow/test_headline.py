"""The README's hardest figure. It is a guard against a worse optimum, so only its upper side is held."""

from runner import SOURCE, lqo


def test_springs_reaches_the_error_that_the_readme_gives():
    assert "5.61e-5" in (SOURCE / "README.md").read_text()
    run = lqo("reduce", "builtin:springs", "-mor_order", 100, "-mor_error", "-o", "rom.mat")
    assert run.summary["reason"] == "CONVERGED_FIXED_POINT"
    assert run.summary["h2_error_resolved"]
    assert run.summary["h2_error_relative"] < 5.615e-5
