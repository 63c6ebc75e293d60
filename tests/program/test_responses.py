"""lqo simulate and lqo freqresp, against matrix exponentials and dense solves."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import reference
import scipy.linalg
from runner import lqo, refused


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def outputs_of(G, x, u):
    feedthrough = 0 if G.D is None else G.D @ u
    return G.C @ x + G.symmetric_M @ x @ x + feedthrough


def piecewise_linear_response(G, knots, values, times):
    """Exact: on each stretch the input and its slope join the state."""
    G, (n, m) = reference.without_mass(G), G.B.shape
    joint = np.zeros((n + 2 * m, n + 2 * m))
    joint[:n, :n], joint[:n, n : n + m], joint[n : n + m, n + m :] = G.A, G.B, np.eye(m)
    grid = np.union1d(knots, times)
    u = np.array([np.interp(grid, knots, column) for column in values.T]).T
    states = [np.zeros(n)]
    for i, step in enumerate(np.diff(grid)):
        start = np.r_[states[-1], u[i], (u[i + 1] - u[i]) / step]
        states.append((scipy.linalg.expm(step * joint) @ start)[:n])
    return np.array([outputs_of(G, states[i], u[i]) for i in np.searchsorted(grid, times)])


def truncated(G, order):
    V = np.linalg.svd(np.hstack([G.states(s).real for s in (0, 1, 3, 10, 30)]))[0][:, :order]
    return G.project(V, V)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_table_of_inputs_gives_the_exact_response_and_its_errors(ranks):
    rng = np.random.default_rng(ranks)
    G = replace(reference.random_model(ranks), D=rng.normal(size=(2, 2)))
    R = truncated(G, 6)
    knots = np.r_[0, 1.5, 1.5 + np.sort(rng.uniform(0, 0.5, 8)), 3]
    values = np.r_[np.zeros((2, 2)), rng.normal(size=(9, 2))]
    rows = [";".join(map(str, row)).replace(".", ",") for row in np.c_[knots, values[:, ::-1]].tolist()]
    Path("u.csv").write_text("\r\n".join(["t;u2;u1", *rows]), encoding="utf-16")

    words = ["-u_file", "u.csv", "-t_steps", 37, "-pointwise", "-mor_error", "-o", "y.csv"]
    summary = lqo("simulate", G.save("g.mat"), R.save('r,"1.mat'), *words, ranks=ranks).summary

    found, rom, times = table("y.csv"), summary["roms"][0], np.linspace(0, 3, 38)
    y, yr = (piecewise_linear_response(model, knots, values, times) for model in (G, R))
    assert found.dtype.names == ("t", "y1", "y2", "rom1_y1", "rom1_y2", "rom1_y1_error", "rom1_y2_error")
    np.testing.assert_allclose(found["t"], times, rtol=1e-15)
    np.testing.assert_allclose(np.c_[found["y1"], found["y2"]], y, atol=1e-7 * abs(y).max(), rtol=0)
    pointwise = abs(y - yr)[19:] / abs(y)[19:]
    np.testing.assert_allclose(found["rom1_y2_error"], np.r_[np.zeros(19), pointwise[:, 1]], rtol=1e-3)
    np.testing.assert_allclose(rom["max_error_relative"], pointwise.max(axis=0), rtol=1e-4)
    l2 = np.linalg.norm(y - yr, axis=0) / np.linalg.norm(y, axis=0)
    np.testing.assert_allclose(rom["l2_error_relative"], l2, rtol=1e-5)

    a, b = values[:-1], values[1:]
    energy = (np.diff(knots) @ (a * a + a * b + b * b)).sum() / 3
    bound = reference.relative_h2_error(G, R) * reference.h2_norm(G) * np.sqrt(energy + energy**2)
    assert rom["output_error_bound"] == pytest.approx(bound, rel=1e-4)
    assert max(rom["max_error_absolute"]) < bound
    assert summary["factorizations"] < 10


@pytest.mark.parametrize(
    ("model", "end", "driven", "ranks"),
    [
        (("builtin:advdiff", "-model_size", 100), 3, [1, 1], 1),
        (("builtin:advdiff", "-model_size", 100, "-model_diffusion", 0.005), 3, [1, 0], 2),
        (("builtin:convdiff2d", "-model_size", 12), 0.3, [0, 1], 3),
        (("builtin:plate", "-model_size", 4), 0.1, [1], 1),
    ],
)
def test_a_long_table_of_noise_needs_no_time_steps(model, end, driven, ranks):
    rng = np.random.default_rng(0)
    knots, values = (
        np.r_[0, np.sort(rng.uniform(0, end, 148)), end],
        rng.normal(size=(150, len(driven))) * driven,
    )
    np.savetxt("u.csv", np.c_[knots, values], delimiter=",")
    lqo("convert", *model, "-o", "g.mat")

    summary = lqo("simulate", *model, "-u_file", "u.csv", "-t_steps", 70, "-o", "y.csv", ranks=ranks).summary

    y = piecewise_linear_response(reference.load("g.mat"), knots, values, np.linspace(0, end, 71))[:, 0]
    np.testing.assert_allclose(table("y.csv")["y1"], y, atol=1e-8 * abs(y).max(), rtol=0)
    assert summary["time_steps"] == 0
    assert summary["factorizations"] <= 14


@pytest.mark.parametrize("rows", [31, 63])
def test_evenly_spaced_rows_take_one_step_each(rows):
    """The oscillator turns by a radian in each row."""
    A = np.array([[-0.1, rows], [-rows, -0.1]])
    G = reference.Model(np.eye(2), A, np.eye(2, 1), np.ones((1, 2)), [np.eye(2)])
    knots, values = np.linspace(0, 1, rows + 1), np.random.default_rng(0).normal(size=(rows + 1, 1))
    np.savetxt("u.csv", np.c_[knots, values], delimiter=",")

    summary = lqo("simulate", G.save("g.mat"), "-u_file", "u.csv", "-t_steps", 70, "-o", "y.csv").summary

    y = piecewise_linear_response(G, knots, values, np.linspace(0, 1, 71))[:, 0]
    np.testing.assert_allclose(table("y.csv")["y1"], y, atol=1e-8 * abs(y).max(), rtol=0)
    assert summary["time_steps"] == rows


def test_a_formula_for_a_very_short_pulse_is_found_and_the_other_input_is_zero():
    G = reference.random_model(4)
    lqo("simulate", G.save("g.mat"), "-u2", "(t>2)*(t<2.000001)", "-t_end", 3, "-t_steps", 1, "-o", "y.csv")
    F = reference.without_mass(G)
    x = scipy.linalg.expm(F.A * (1 - 5e-7)) @ F.B[:, 1] * 1e-6
    found = table("y.csv")[-1]
    np.testing.assert_allclose([found["y1"], found["y2"]], outputs_of(G, x, None), rtol=1e-6)


def test_an_iterative_solver_gives_the_same_response():
    words = ["simulate", "builtin:convdiff2d", "-model_size", 8, "-u1", "sin(9*t)", "-t_end", 0.5]
    lqo(*words, "-o", "direct.csv")
    lqo(*words, "-mor_ksp_type", "gmres", "-mor_pc_type", "ilu", "-o", "iterative.csv")
    y = table("direct.csv")["y1"]
    np.testing.assert_allclose(table("iterative.csv")["y1"], y, rtol=0, atol=1e-7 * abs(y).max())


def test_a_rom_that_overflows_is_named_and_the_rest_is_written():
    G = reference.random_model(5)
    R = replace(truncated(G, 2), E=np.eye(2), A=np.diag([-1.0, 500.0]))
    run = lqo("simulate", G.save("g.mat"), R.save("r.mat"), "-u1", 1, "-t_end", 2, "-o", "y.csv", status=3)
    assert "r.mat is unstable" in run.stderr
    assert run.summary["roms"][0]["l2_error_relative"] == [None, None]
    assert np.isfinite(table("y.csv")["y1"]).all()


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("-u1 .* position 5", ["simulate", "g.mat", "-u1", "sin(x)"]),
        ("-u3 is an input that the model does not have", ["simulate", "g.mat", "-u3", "t"]),
        ("Input 1 is given both", ["simulate", "g.mat", "-u1", "t", "-u_file", "out.csv.in"]),
        ("Input 1 is not finite", ["simulate", "g.mat", "-u1", "log(t-1)", "-t_end", 2]),
        ("is an input, and an output would replace it", ["simulate", "g.mat", "-u_file", "out.csv"]),
        ("-t_end is -1", ["simulate", "g.mat", "-u1", 1, "-t_end", -1]),
        ("do not match: other.mat has 1 and 2", ["simulate", "g.mat", "other.mat", "-u1", 1]),
        ("singular.mat: s E - A is singular at every shift", ["simulate", "g.mat", "singular.mat", "-u1", 1]),
        ('-omega .* entry 2 is "2x"', ["freqresp", "g.mat", "-omega", "1,2x"]),
        ("0 < LO < HI", ["freqresp", "g.mat", "-omega_range", "10,1"]),
    ],
)
def test_bad_input_is_refused_and_the_output_kept(cause, words):
    G = reference.random_model(6, states=4)
    G.save("g.mat")
    replace(G, B=G.B[:, :1]).save("other.mat")
    replace(G, E=np.diag([1.0, 1, 1, 0]), A=np.diag([-1.0, -2, -3, 0])).save("singular.mat")
    for name in "out.csv", "out.csv.in":
        Path(name).write_text("0,1\n")
    refused(cause, *words, "-o", "out.csv", ranks=2 if "finite" in cause else 1)
    assert Path("out.csv").read_text() == "0,1\n"


def complex_column(found, name):
    return found[f"{name}_re"] + 1j * found[f"{name}_im"]


@pytest.mark.parametrize(("ranks", "words"), [(1, ["-omega", "0,0.5,-7,1e3"]), (3, ["-mor_partitions", 2])])
def test_frequency_responses_are_those_of_dense_solves(ranks, words):
    G = replace(reference.random_model(7), D=np.array([[1.0, 2], [3, 4]]))
    G.M[0] = 0 * G.M[0]
    R = truncated(G, 5)
    lqo("freqresp", G.save("g.mat"), R.save("r.mat"), *words, "-o", "g.csv", ranks=ranks)
    found = table("g.csv")
    assert found.dtype.names[:3] == ("omega", "g_y1_u1_re", "g_y1_u1_im")
    assert "g2_y1_u1_u1_re" not in found.dtype.names
    assert found["omega"].min() < abs(G.poles()).min()
    assert found["omega"].max() > abs(G.poles()).max()
    for prefix, model in ("", G), ("rom1_", R):
        expected = {
            "g_y1_u2": [model.linear_transfer(1j * w)[0, 1] + 2 for w in found["omega"]],
            "g2_y2_u1_u2": [model.quadratic_transfer(1j * w, 1j * w)[1, 0, 1] for w in found["omega"]],
            "g2dc_y2_u2_u1": [model.quadratic_transfer(-1j * w, 1j * w)[1, 1, 0] for w in found["omega"]],
        }
        for name, values in expected.items():
            np.testing.assert_allclose(complex_column(found, prefix + name), values, rtol=1e-9)


def test_a_simulation_passes_on_the_note_of_its_solver():
    run = lqo("simulate", "builtin:advdiff", "-model_size", 20, "-u1", 1, "-t_end", 1, "-mor_partitions", 2)
    assert run.stderr.count("-mor_partitions was lowered from 2 to 1") == 1
