"""Writes what SciPy cannot: MAT files byte by byte or in HDF5, and PETSc binary of any build."""

import struct
import zlib
from pathlib import Path

import h5py
import numpy as np
import scipy.sparse

CELL, STRUCT, SPARSE, DOUBLE, OPAQUE = 1, 2, 5, 6, 17


class Mat5:
    """The elements of a file of version 5, in the byte order "<" or ">"."""

    def __init__(self, order="<"):
        self.order = order

    def element(self, kind, data):
        return struct.pack(f"{self.order}2I", kind, len(data)) + data + bytes(-len(data) % 8)

    def numbers(self, values, dtype):
        kind = {"i4": 5, "u4": 6, "f8": 9}[dtype]
        return self.element(kind, np.asarray(values, self.order + dtype).tobytes("F"))

    def array(self, name, kind, shape, *content):
        size = b"" if shape is None else self.numbers(shape, "i4")
        head = self.numbers([kind, 0], "u4") + size + self.element(1, name.encode())
        return self.element(14, head + b"".join(content))

    def dense(self, name, X):
        return self.array(name, DOUBLE, np.shape(X), self.numbers(X, "f8"))

    def sparse(self, name, shape, rows, starts, values):
        indices = self.numbers(rows, "i4") + self.numbers(starts, "i4")
        return self.array(name, SPARSE, shape, indices, self.numbers(values, "f8"))

    def object(self, name):
        """As MATLAB stores an ss: its class, and a handle into data that only MATLAB understands."""
        handle = self.array("", 13, (6, 1), self.numbers([0xDD000000, 2, 1, 1, 1, 1], "u4"))
        return self.array(name, OPAQUE, None, self.element(1, b"MCOS"), self.element(1, b"ss"), handle)

    def compressed(self, element):
        data = zlib.compress(element)
        return struct.pack(f"{self.order}2I", 15, len(data)) + data

    def save(self, path, *elements):
        mark = struct.pack(f"{self.order}2H", 0x100, 0x4D49)
        Path(path).write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + mark + b"".join(elements))
        return path


def put73(group, name, value):
    """A dict is a struct, a list is a row of cells, and a function makes the HDF5 object itself."""
    if callable(value):
        node, kind = value(group, name)
    elif isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        fields = np.empty(len(value), object)
        for k, field in enumerate(value):
            put73(node, field, value[field])
            fields[k] = np.array(list(field), "S1")
        node.attrs.create("MATLAB_fields", fields, dtype=h5py.vlen_dtype("S1"))
    elif isinstance(value, list):
        cells = group.file.require_group("#refs#")
        members = [[put73(cells, str(len(cells)), member).ref] for member in value]
        node, kind = group.create_dataset(name, data=members, dtype=h5py.ref_dtype), "cell"
    elif scipy.sparse.issparse(value):
        node, kind, X = group.create_group(name), "double", value.tocsc()
        node.update(data=X.data, ir=X.indices.astype("u8"), jc=X.indptr.astype("u8"))
        node.attrs["MATLAB_sparse"] = np.uint64(X.shape[0])
    else:
        node, kind = group.create_dataset(name, data=value.T, compression="gzip"), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def save73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put73(file, name, value)
    with Path(path).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def petsc_bytes(header, matrices, index=">i4", scalar=">f8"):
    """What VecView and MatView write on a build with these types."""
    arrays = [([1211214, len(header)], index), (header, scalar)]
    for X in map(scipy.sparse.csr_matrix, matrices):
        arrays += [([1211216, *X.shape, X.nnz, *np.diff(X.indptr), *X.indices], index), (X.data, scalar)]
    return b"".join(np.asarray(values, dtype).tobytes() for values, dtype in arrays)
