"""Files that other programs write, sound and unsound, through `lqo convert`."""

import resource
import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import reference
import scipy.io
import scipy.sparse
from file_formats import CELL, DOUBLE, SPARSE, STRUCT, Mat5, petsc_bytes, save73
from runner import lqo, refused

G = reference.random_model(seed=5, states=6)
LINEAR = {"E": G.E, "A": scipy.sparse.csr_matrix(G.A), "B": G.B, "C": G.C}
HEADER, MATRICES = [768179, 1, 1, 1, 0, 2], [G.A, G.B, G.E, G.C, *G.M]
V5 = Mat5()
CELLS = np.empty((2, 1), object)
CELLS[:, 0] = scipy.sparse.csc_matrix(G.M[0]), G.M[1]


def mat(variables, **how):
    scipy.io.savemat("in.mat", variables, **how)
    return "in.mat"


def raw(content, path="in.petsc"):
    Path(path).write_bytes(content)
    return path


def edited(path, edit):
    return raw(edit(Path(path).read_bytes()), path)


def assert_read_as(expected, *source, ranks=1):
    lqo("convert", *source, "-o", "out.mat", ranks=ranks)
    read = reference.load("out.mat")
    for name in "EABCM":
        np.testing.assert_array_equal(getattr(read, name), getattr(expected, name), err_msg=name)


def big_endian():
    form, A = Mat5(">"), scipy.sparse.csc_matrix(G.A)
    plain = [form.dense(name, getattr(G, name)) for name in "EBC"] + [form.dense("M", np.dstack(G.M))]
    packed = form.compressed(form.sparse("A", A.shape, A.indices, A.indptr, A.data))
    return form.save("in.mat", form.object("plant"), packed, *plain)


def object73(group, name):
    handle = group.create_dataset(name, data=np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4"))
    handle.attrs["MATLAB_object_decode"] = np.int32(3)
    return handle, "ss"


def complex_storage():
    return {name: X.astype(complex) for name, X in (LINEAR | {"M1": G.M[0], "M2": G.M[1]}).items()}


def matrix_market(variables):
    Path("in").mkdir()
    for name, X in variables.items():
        scipy.io.mmwrite(f"in/{name}.mtx", X, precision=17)
    return "in"


SOUND = {
    "version 4, sparse by rows": lambda: mat(LINEAR | {"M1": G.M[0], "M2": G.M[1], "by": "me"}, format="4"),
    "nested struct, cells": lambda: mat(
        {"run": {"sys": LINEAR | {"M": CELLS, "D": [], "by": "me"}, "opts": {"k": 3}}}, do_compression=True
    ),
    "big-endian, beside an object": big_endian,
    "7.3, struct and cells": lambda: save73("in.mat", {"sys": LINEAR | {"M": list(CELLS[:, 0])}}),
    "7.3, beside an object": lambda: save73("in.mat", LINEAR | {"M": np.dstack(G.M), "plant": object73}),
    "fields in reverse, cells in a struct": lambda: mat(
        {"sys": {"M": CELLS} | dict(reversed(LINEAR.items()))}
    ),
    "version 4, complex storage": lambda: mat(complex_storage(), format="4"),
    "version 7, complex storage": lambda: mat(complex_storage(), do_compression=True),
    "7.3, complex storage": lambda: save73("in.mat", complex_storage()),
    "7.3, complex storage as MATLAB names it": lambda: save73(
        "in.mat", complex_storage() | {"B": (G.B + 0j).view([("real", "f8"), ("imag", "f8")])}
    ),
    "Matrix Market, complex storage": lambda: matrix_market(complex_storage()),
    "PETSc, complex with 64-bit indices": lambda: raw(petsc_bytes(HEADER, MATRICES, ">i8", ">c16")),
}


@pytest.mark.parametrize("case", SOUND)
def test_reads(case):
    assert_read_as(G, SOUND[case]())


def test_reads_every_numeric_class():
    E, A = np.eye(3, dtype=bool), np.diag([-1, -2, -300]).astype("i2")
    B, C, M = np.float32([[0.1], [2], [3]]), np.uint64([[1, 0, 2**40]]), np.tri(3, dtype=bool)
    variables = {"E": E, "A": A, "B": B, "C": C, "M1": scipy.sparse.csc_matrix(M)}
    assert_read_as(reference.Model(E, A, B, C, [M]), mat(variables))


def test_reads_a_sparse_logical_array_as_matlab_and_as_octave_store_it():
    M = scipy.sparse.csc_matrix(np.tri(6))
    indices = V5.numbers(M.indices, "i4") + V5.numbers(M.indptr, "i4")
    stored = {"M1": V5.element(9, b"\1" * M.nnz), "M2": V5.numbers(M.data, "f8")}
    logical = [V5.array(name, SPARSE | 0x200, M.shape, indices, values) for name, values in stored.items()]
    V5.save("in.mat", *logical, *(V5.dense(name, getattr(G, name)) for name in "EABC"))
    assert_read_as(reference.Model(G.E, G.A, G.B, G.C, [np.tri(6)] * 2), "in.mat")


def test_a_file_that_another_program_holds_open_is_not_called_damaged():
    save73("in.mat", LINEAR | {"M": np.dstack(G.M)})
    with h5py.File("in.mat", "r+"):
        assert_read_as(G, "in.mat", ranks=2)
        assert "open for writing" in lqo("convert", "in.mat", "-o", "out.mat").stderr
        refused(
            "open for writing", "convert", "in.mat", "-o", "out.mat", env={"HDF5_USE_FILE_LOCKING": "TRUE"}
        )


def test_a_sample_time_is_refused_in_a_struct_and_in_a_folder_and_noted_outside():
    refused("sample time sys.dt.*-model_names dt=", "norm", mat({"sys": LINEAR | {"dt": 0.1}}))
    refused("discrete-time", "norm", matrix_market(LINEAR | {"Ts": np.array([[-1.0]])}), ranks=2)
    assert "taken as continuous" in lqo("norm", mat({"sys": LINEAR, "Ts": 0.1})).stderr


def test_the_names_of_mechssdata_in_a_folder():
    K, one, zero = np.array([[2.0, -1], [-1, 2]]), np.eye(2), np.zeros((2, 2))
    M, C, B, F, V = np.diag([1.0, 3]), K / 8, np.eye(2, 1), np.eye(1, 2, 1), np.eye(1, 2) / 2
    E, A = np.block([[one, zero], [zero, M]]), np.block([[zero, one], [-K, -C]])
    folder = matrix_market({"M": M, "C": C, "K": K, "B": B, "F": F, "G": V})
    assert_read_as(reference.Model(E, A, np.r_[0 * B, B], np.c_[F, V], [0 * A]), folder, ranks=2)


def test_one_of_several_models_is_chosen_by_name():
    mat({"full": G.variables(), "rom": reference.random_model(seed=6, states=2).variables()})
    refused("several models, with full.A and with rom.A", "convert", "in.mat", "-o", "out.mat")
    assert_read_as(G, "in.mat", "-model_names", "A=full.A", ranks=2)


def test_petsc_binary_has_the_documented_bytes():
    lqo("convert", G.save("in.mat"), "-o", "out.petsc", ranks=3)
    assert Path("out.petsc").read_bytes() == petsc_bytes(HEADER, MATRICES)


def test_a_large_model_passes_through_every_format():
    """Each rank has more entries than go into one message."""
    n, rng = 50_000, np.random.default_rng(7)
    A = scipy.sparse.diags([rng.normal(size=n - abs(k)) for k in (-9, 0, 1)], [-9, 0, 1])
    C = rng.normal(size=(2, n))
    lqo("convert", mat({"A": A, "B": C.T, "C": C}), "-o", "out.petsc", ranks=2)
    lqo("convert", "out.petsc", "-o", "out/", ranks=2)
    lqo("convert", "out", "-o", "out.mat", ranks=2)
    read = scipy.io.loadmat("out.mat")
    assert (read["A"] != A).nnz == (scipy.io.mmread("out/A.mtx") != A).nnz == read["M2"].nnz == 0
    assert (read["E"] != scipy.sparse.eye(n)).nnz == 0
    assert np.array_equal(read["C"], C)
    assert np.array_equal(read["B"], C.T)


def with_input(*elements):
    return V5.save("in.mat", *elements, V5.dense("B", np.ones((2, 1))))


def nested(depth):
    inner = V5.dense("", [[1]])
    for level in range(depth):
        inner = V5.array("deep" if level == depth - 1 else "", CELL, (1, 1), inner)
    return V5.compressed(inner)


def crowded4(variables):
    """A model of one state in version 4, and then other numbers up to this count of variables."""
    names = [b"A", b"B", b"C", *(b"x%d" % k for k in range(variables - 3))]
    form = struct.Struct("<5i8sd")
    return raw(b"".join(form.pack(0, 1, 1, 0, 8, name, -1) for name in names), "in.mat")


def crowded73(group, name):
    fields = group.create_group(name)
    for k in range(100_001):
        fields.id.links.create_soft(b"x%d" % k, b"/")
    return fields, "struct"


def many_fields(count):
    names = V5.numbers([8], "i4") + V5.element(1, b"".join(b"x%07d" % k for k in range(count)))
    return V5.compressed(V5.array("wide", STRUCT, (0, 0), names))


def many_arrays(count):
    """One cell array, which with its empty cells makes this count."""
    return V5.compressed(V5.array("many", CELL, (count - 1, 1), V5.element(14, b"") * (count - 1)))


def cycle73(group, name):
    cell = group.create_dataset(name, (1, 1), dtype=h5py.ref_dtype)
    cell[0, 0] = cell.ref
    return cell, "cell"


def loop73(group, name):
    outer = group.create_group(name)
    outer[name] = outer
    return outer, "struct"


def hollow73(group, name):
    return group.create_dataset(name, (10**5, 10**5), "f8", compression="gzip"), "double"


def oversized_chunks():
    """HDF5 believes the size of a chunk, and copies from far beyond it."""
    chunk, larger = struct.pack("<3I", 2, 6, 8), struct.pack("<3I", 2, 6 + 2**24, 8)
    return edited(save73("in.mat", LINEAR), lambda content: content.replace(chunk, larger))


def folder(**sizes):
    Path("in").mkdir()
    for name, size in sizes.items():
        Path(f"in/{name}.mtx").write_text(
            f"%%MatrixMarket matrix coordinate real general\n{size} 1\n1 1 -1\n"
        )
    return "in"


def binary_with(offset, value):
    """Changes an integer of A: its rows are at 4, its entries at 12, and its 6 row lengths from 16 on."""
    content = bytearray(petsc_bytes(HEADER, MATRICES))
    struct.pack_into(">i", content, 56 + offset, value)
    return raw(content)


UNSOUND = {
    "Octave's own format": lambda: raw(b"# Created by Octave 8\n", "in.mat"),
    "corrupt": lambda: edited(mat(LINEAR, do_compression=True), lambda b: b[:-9] + b"?" + b[-8:]),
    "sys is a MATLAB object.*dssdata": lambda: V5.save("in.mat", V5.compressed(V5.object("sys"))),
    "plant is a MATLAB object": lambda: save73("in.mat", {"plant": object73}),
    "B has complex values": lambda: mat(LINEAR | {"B": 1j * G.B}, format="4"),
    "[A] has complex values": lambda: mat(LINEAR | {"A": 1j * LINEAR["A"]}, format="4"),
    "sys.A has complex values": lambda: mat({"sys": LINEAR | {"A": LINEAR["A"] * (1 + 1e-300j)}}),
    "C has complex values": lambda: mat(LINEAR | {"C": G.C + 1j * np.eye(2, 6, 4)}),
    "E has complex values": lambda: raw(petsc_bytes(HEADER, [G.A, G.B, 1j * G.E, G.C, *G.M], scalar=">c16")),
    "C has a value that is not finite: Inf in row 1, column 6": lambda: mat(
        LINEAR | {"C": [[0] * 5 + [np.inf]]}
    ),
    "E is not a numeric matrix": lambda: mat(LINEAR | {"E": "eye(6)"}),
    "row index of A is out of range": lambda: with_input(V5.sparse("A", (2, 2), [0, 2], [0, 1, 2], [1, 1])),
    "A lacks entries": lambda: with_input(V5.sparse("A", (2, 2), [0], [0, 1, 10**9], [1])),
    "in A: an array does not have the numbers": lambda: with_input(
        V5.compressed(V5.array("A", DOUBLE, (10**5, 10**5), V5.numbers([1], "f8")))
    ),
    "in M: an array lacks a part": lambda: with_input(V5.array("M", CELL, (10**9, 1))),
    "deep exceeds the limit of 32 levels": lambda: with_input(nested(33)),
    "limit of 100000 variables, fields": lambda: crowded4(100_001),
    "limit of 100000 variables and fields": lambda: save73("in.mat", {"s": crowded73}),
    "wide exceeds the limit of 100000 fields": lambda: with_input(many_fields(100_001)),
    "limit of 1000000 arrays": lambda: with_input(many_arrays(1_000_000)),
    "A claims more numbers": lambda: raw(struct.pack("<5i2sd", 0, 10**5, 10**5, 0, 2, b"A", 1), "in.mat"),
    "M.1. is a cell array": lambda: save73("in.mat", {"A": G.A, "B": G.B, "M": cycle73}),
    "s.s.s exceeds the limit of 32 levels": lambda: save73("in.mat", {"s": loop73}),
    "A has complex values": lambda: save73("in.mat", LINEAR | {"A": 1j * G.A}),
    "in A: an array claims more numbers": lambda: save73("in.mat", LINEAR | {"A": hollow73}),
    "truncated.*HDF5 cannot open": lambda: edited(save73("in.mat", LINEAR), lambda b: b[:-100]),
    "MAT file is (truncated or )?damaged": oversized_chunks,
    "too large for its 1 entries": lambda: folder(
        A="2000000000 2000000000", B="2000000000 1", C="1 2000000000"
    ),
    "limit of 10000 inputs": lambda: folder(A="1 1", B="1 2000000000", C="1 1"),
    "format version 3": lambda: raw(petsc_bytes([768179, 3, 0], [])),
    "lacks the header of a model": lambda: raw(petsc_bytes(HEADER, MATRICES)[56:]),
    "more matrices than its header": lambda: raw(petsc_bytes(HEADER, [*MATRICES, G.A])),
    "in A: its header claims more": lambda: binary_with(12, 2**31 - 1),
    "in A: the lengths of its rows": lambda: binary_with(16, 5),
    "in A: a column index is out of range": lambda: binary_with(40, 6),
}


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (600 * 2**20,) * 2)


@pytest.mark.parametrize("cause", UNSOUND)
def test_refuses_within_a_cap_on_memory(cause):
    source = UNSOUND[cause]()
    run = refused(
        f"{source}: .*{cause}", "convert", source, "-o", "out.mat", preexec_fn=cap_memory, timeout=60
    )
    assert len(run.stderr.splitlines()) == 1
    assert not Path("out.mat").exists()


def test_reads_up_to_the_limit_of_nesting():
    with_input(nested(32), V5.dense("A", -np.eye(2)), V5.dense("C", [[1, 2]]))
    assert lqo("convert", "in.mat", "-o", "out.mat", preexec_fn=cap_memory).summary["states"] == 2


def test_reads_up_to_the_limit_of_variables():
    assert lqo("convert", crowded4(100_000), "-o", "out.mat", preexec_fn=cap_memory).summary["states"] == 1


def test_reads_up_to_the_limit_of_arrays():
    with_input(many_arrays(1_000_000 - 3), V5.dense("A", -np.eye(2)), V5.dense("C", [[1, 2]]))
    assert lqo("convert", "in.mat", "-o", "out.mat", preexec_fn=cap_memory).summary["states"] == 2


def test_a_lack_of_memory_is_not_called_damage():
    n = 10_000  # MATLAB stores doubles as bytes where they fit
    with_input(V5.compressed(V5.array("A", DOUBLE, (n, n), V5.element(2, b"\1" * (n * n)))))
    assert "memory" in lqo("convert", "in.mat", "-o", "out.mat", status=1, preexec_fn=cap_memory).stderr
