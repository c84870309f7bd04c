"""The arrays that a problem file names. MATLAB's files need scipy, and HDF5 needs h5py."""

import re
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

STEP = re.compile(r"([^./(){}]+)|[({](\d+)[)}]")
HDF5 = b"\x89HDF"


def optional_module(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise ImportError(f'this file needs {name}: pip install "coband[files]"') from error


def is_numbers(node: Any) -> bool:
    dtype = getattr(node, "dtype", None)
    return dtype is not None and (
        dtype.kind in "biufc" or set(dtype.names or ()) in ({"real", "imag"}, {"r", "i"})
    )


def only_array(variables: Mapping[str, Any]) -> str:
    names = [name for name in variables if not name.startswith(("__", "#")) and is_numbers(variables[name])]
    if len(names) != 1:
        raise ValueError(f'has {len(names)} arrays of numbers, so "variable" must name one')
    return names[0]


def follow(variables: Mapping[str, Any], variable: str | None) -> Any:
    """A path such as run.H, /run/H, runs(2).H or drops{2}, whose indices count from 1."""
    node: Any = variables
    path = variable or only_array(variables)
    try:
        for name, index in [(path, "")] if path in variables else STEP.findall(path):
            node = (
                node[name]
                if name
                else np.asarray(node).ravel(order="F")[int(index) - 1 if int(index) > 0 else None]
            )
            # scipy wraps each member of a struct in an array of its own.
            if name and isinstance(node, np.ndarray) and node.dtype == object and node.size == 1:
                node = node.item()
    except (KeyError, ValueError, IndexError, TypeError):
        raise ValueError(f"has no variable {path!r}") from None
    return node


def from_hdf5(file: Any, node: Any, from_matlab: bool) -> Any:
    if isinstance(node, optional_module("h5py").Reference):
        node = file[node]
    array = np.asarray(node)
    if array.dtype == object:
        return [from_hdf5(file, each, from_matlab) for each in array.ravel()]
    if array.dtype.names:
        array = array[array.dtype.names[0]] + 1j * array[array.dtype.names[1]]
    return array.T if from_matlab else array


def read_array(path: Path, variable: str | None, axes: int) -> NDArray[Any] | list[NDArray[Any]]:
    """An array, or the arrays of a cell. MATLAB's get back the last axes of length one, up to `axes`."""
    with path.open("rb") as file:
        head = file.read(516)
    try:
        if head.startswith(b"\x93NUMPY"):
            if variable:
                raise ValueError('holds one array without a name, so it takes no "variable"')
            return np.load(path, mmap_mode="r")  # type: ignore[no-any-return]
        if head.startswith(b"PK"):
            with np.load(path) as archive:
                return follow(archive, variable)  # type: ignore[no-any-return]
        if HDF5 in (head[:4], head[512:]):
            with optional_module("h5py").File(path) as file:
                found = from_hdf5(file, follow(file, variable), head.startswith(b"MATLAB"))
        elif head.startswith((b"MATLAB", b"Octave")):
            found = follow(optional_module("scipy.io").loadmat(path), variable)
            found = list(found.ravel(order="F")) if found.dtype == object else found
        else:
            raise ValueError("is not a .npy, .npz, .mat or HDF5 file")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error

    def padded(array: NDArray[Any], count: int) -> NDArray[Any]:
        return array.reshape(array.shape + (1,) * (count - array.ndim)) if head[:4] != HDF5 else array

    return [padded(each, 0) for each in found] if isinstance(found, list) else padded(found, axes)
