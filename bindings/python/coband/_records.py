"""A problem's or a result's keys, in each of the three kinds of file."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ._array_files import optional_module

Record = dict[str, Any]
LISTS = ("bands", "windows", "points")
NESTED_KEY = re.compile(rf"(?:({'|'.join(LISTS)})_(\d+)|(trace))_(.*)")


def as_json(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.kind == "c":
        array = np.stack([array.real, array.imag], axis=-1)
    return (array.astype(int) if array.dtype == bool and array.ndim > 0 else array).tolist()


def flattened(record: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if key in LISTS:
            for index, item in enumerate(value):
                yield from flattened(item, f"{prefix}{key}_{index}_")
        elif isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}_")
        else:
            yield prefix + key, value


def as_structs(record: Record) -> Record:
    def struct_array(items: list[Record]) -> Any:
        keys = list(dict.fromkeys(key for item in items for key in item))
        array = np.empty((1, len(items)), dtype=[(key, object) for key in keys])
        for index, item in enumerate(map(as_structs, items)):
            array[0, index] = tuple(item.get(key, np.zeros((0, 0))) for key in keys)
        return array

    return {key: struct_array(value) if key in LISTS else value for key, value in record.items()}


def write_record(record: Record, path: Path) -> None:
    """Whole or not at all."""
    suffix = path.suffix.lower()
    if suffix not in (".json", ".npz", ".mat"):
        raise ValueError(f"{path}: the name must end in .json, .npz or .mat")
    with TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, f"draft{suffix}")
        if suffix == ".npz":
            np.savez(draft, **dict(flattened(record)))
        elif suffix == ".mat":
            optional_module("scipy.io").savemat(draft, as_structs(record), long_field_names=True)
        else:
            draft.write_text(json.dumps(record, default=as_json, allow_nan=False) + "\n", "utf-8")
        draft.replace(path)


def read_npz(path: Path) -> Record:
    record: Record = {}
    with np.load(path) as archive:
        for name in archive.files:
            place, key = record, name
            while match := NESTED_KEY.fullmatch(key):
                listed, index, inner, key = match.groups()
                if inner:
                    place = place.setdefault(inner, {})
                else:
                    items = place.setdefault(listed, [])
                    items += [{} for _ in range(len(items), min(int(index), len(archive.files)) + 1)]
                    place = items[int(index)]
            array = archive[name]
            place[key] = array.item() if array.ndim == 0 else array
    return record


def from_structs(members: Record) -> Record:
    """Its arrays keep MATLAB's shapes."""
    record: Record = {}
    for key, value in members.items():
        if key.startswith("__"):
            continue
        if value.dtype.names:
            items = [from_structs(dict(zip(value.dtype.names, item, strict=True))) for item in value.ravel()]
            record[key] = items if key in LISTS else items[0]
        elif value.dtype.kind == "U":
            record[key] = "".join(value.ravel())
        elif value.size > 0:
            record[key] = value
    return record


def read_mat(path: Path) -> Record:
    return from_structs(optional_module("scipy.io").loadmat(path))
