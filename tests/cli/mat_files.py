"""MATLAB's files, as scipy and h5py can imitate them."""

import h5py
import numpy as np
import scipy.io


def cell_of(*items, shape=(1, -1)):
    cell = np.empty(len(items), object)
    for index, item in enumerate(items):
        cell[index] = item
    return cell.reshape(shape)


def put_v73(group, name, value):
    """As MATLAB does: a dictionary is a struct, a list is a cell, and a tuple is a struct array."""

    def references(items):
        store = group.file.require_group("#refs#")
        return np.array([[put_v73(store, str(len(store)), item).ref] for item in items], h5py.ref_dtype)

    if isinstance(value, dict):
        made, label = group.create_group(name), "struct"
        for key, item in value.items():
            put_v73(made, key, item)
    elif isinstance(value, tuple):
        made, label = group.create_group(name), "struct"
        for key in value[0]:
            made[key] = references(item[key] for item in value)
    elif isinstance(value, list):
        made, label = group.create_dataset(name, data=references(value)), "cell"
    else:
        data = np.ascontiguousarray(value.T)
        data = data.view([("real", "f8"), ("imag", "f8")]) if np.iscomplexobj(data) else data
        made, label = group.create_dataset(name, data=data), "double"
    made.attrs["MATLAB_class"] = np.bytes_(label)
    return made


def for_scipy(value):
    if isinstance(value, dict):
        return {key: for_scipy(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return np.array([tuple(item.values()) for item in value], [(key, object) for key in value[0]])
    return cell_of(*value) if isinstance(value, list) else value


def save_mat(path, version, **variables):
    if version != "7.3":
        scipy.io.savemat(path, for_scipy(variables), do_compression=version == "7")
        return
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put_v73(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
