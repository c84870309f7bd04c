"""Channels in .npy, .npz and .mat files. Each must give exactly the result of the same channels inline."""

import io
import itertools
import os
import shutil
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from networks import band_of, from_pairs, in_little_memory, outcome, problem_of, random_channels, save

H = random_channels()
ROLES = ["station", "user", "antenna"]


def save_v73(path, **arrays):
    """HDF5 as MATLAB lays it out: a text header, reversed axes, and complex numbers as records."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            data = np.ascontiguousarray(array.T)
            if np.iscomplexobj(data):
                data = data.view([("real", array.real.dtype), ("imag", array.real.dtype)])
            dataset = file.create_dataset(name, data=data, compression="gzip")
            dataset.attrs["MATLAB_class"] = np.bytes_("single" if array.real.itemsize == 4 else "double")
    mark_as_v73(path)


def mark_as_v73(path):
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


WRITERS = {
    "plain.npz": np.savez,
    "compressed.npz": np.savez_compressed,
    "v6.mat": lambda path, **arrays: scipy.io.savemat(path, arrays),
    "v7.mat": lambda path, **arrays: scipy.io.savemat(path, arrays, do_compression=True),
    "v73.mat": save_v73,
}


def from_file(name, **keys):
    return problem_of(band_of({"file": name, **keys}))


@pytest.fixture
def reads_as(solve):
    def check(problem, channels):
        inline = problem_of(problem["bands"][0] | {"channels": band_of(channels)["channels"]})
        return outcome(solve(problem, "--method", "rzf")) == outcome(solve(inline, "--method", "rzf"))

    return check


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(
    "dtype", ["<c16", ">c16", "<c8", ">c8", "<f8", ">f8", "<f4", ">f4", "<i8", ">i2", "u1"]
)
def test_npy_of_any_type_and_order(reads_as, tmp_path, dtype, order):
    values = H if "c" in dtype else H.real if "f" in dtype else np.round(20 * np.abs(H))
    np.save(tmp_path / "h.npy", values.astype(dtype, order=order))
    assert reads_as(from_file("h.npy"), values)


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_npy_of_any_version(reads_as, tmp_path, version):
    with (tmp_path / "h.npy").open("wb") as file:
        np.lib.format.write_array(file, H, version)
    assert reads_as(from_file("h.npy"), H)


@pytest.mark.parametrize("dtype", ["c16", "c8", "f8", "f4"])
@pytest.mark.parametrize("name", WRITERS)
def test_the_only_array_needs_no_name(reads_as, tmp_path, name, dtype):
    values = H if "c" in dtype else H.real
    WRITERS[name](tmp_path / name, H=values.astype(dtype))
    assert reads_as(from_file(name), values)


@pytest.mark.parametrize("name", WRITERS)
def test_variable_picks_among_several(reads_as, refusal, tmp_path, name):
    WRITERS[name](tmp_path / name, G=2 * H, H=H, carrier=np.ones((1, 1)))
    assert reads_as(from_file(name, variable="H"), H)
    assert "G, H, carrier" in refusal(from_file(name))
    assert 'no array "h"' in refusal(from_file(name, variable="h"))


@pytest.mark.parametrize("name", ["plain.npz", "v7.mat", "v73.mat"])
@pytest.mark.parametrize("permutation", list(itertools.permutations(range(3))))
def test_axes_and_convention(reads_as, tmp_path, name, permutation):
    WRITERS[name](tmp_path / name, H=H.conj().transpose(permutation))
    assert reads_as(from_file(name, axes=[ROLES[i] for i in permutation], convention="Transpose"), H)


def test_an_index_in_axes_picks_a_slice(reads_as, refusal, tmp_path):
    ofdm = np.zeros((2, 4, 1, 3, 5, 1, 7), complex)
    ofdm[1, :, 0, :, :, 0, 6] = H.transpose(1, 0, 2)
    np.save(tmp_path / "h.npy", ofdm)
    assert reads_as(from_file("h.npy", axes=[1, "users", 0, "stations", "antennas", 0, 6]), H)
    assert "axes[6]" in refusal(from_file("h.npy", axes=[1, "user", 0, "station", "antenna", 0, 7]))
    assert "2 by 4 by 1 by 3 by 5 by 1 by 7" in refusal(from_file("h.npy"))


@pytest.mark.parametrize("name", ["v7.mat", "v73.mat"])
def test_matlab_drops_trailing_axes_of_length_one(reads_as, tmp_path, name):
    WRITERS[name](tmp_path / name, H=H[0])
    assert reads_as(from_file(name, axes=["user", "antenna", "station"]), H[:1])
    assert reads_as(from_file(name), H[0][..., None])


def test_an_axis_that_numpy_lacks_must_be_clear_from_the_rest(reads_as, refusal, tmp_path):
    np.save(tmp_path / "h.npy", H[0])
    assert "[station][user][antenna] was expected" in refusal(from_file("h.npy"))
    assert reads_as(from_file("h.npy", axes=["user", "antenna"]), H[:1])
    assert reads_as(problem_of(band_of({"file": "h.npy"}, power_w=[1])), H[:1])


def test_files_that_matlab_itself_wrote(reads_as):
    """scipy ships these for its own tests: versions 4 to 7.4, both byte orders, doubles stored as bytes."""
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    paths = [path for kind in ("3dmatrix", "complex", "matrix") for path in folder.glob(f"test{kind}_*.mat")]
    if not paths:
        pytest.skip("this scipy has no test data")
    for path in paths:
        (values,) = (value for key, value in scipy.io.loadmat(path).items() if not key.startswith("__"))
        assert reads_as(from_file(str(path)), np.atleast_3d(values).astype(complex)), path.name


@pytest.mark.parametrize("separator", ["/", "\\"])
def test_a_path_is_relative_to_the_problem(solve, tmp_path, separator):
    folder = tmp_path / "mes données"
    (folder / "été 1").mkdir(parents=True)
    np.save(folder / "été 1" / "h é.npy", H)
    path = save(folder / "p.json", from_file(f"été 1{separator}h é.npy"))
    assert outcome(solve(path)) == outcome(solve(problem_of(band_of(H))))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"axes": ["user", "user", "antenna"]}, "second time"),
        ({"axes": ["station", "user", "antena"]}, 'did you mean "antenna"'),
        ({"axes": ["station", "user"]}, "3 by 4 by 5"),
        ({"axes": [2, 0, 1]}, "must be a list such as"),
        ({"convention": "conjugate"}, "hermitian, transpose"),
        ({"varaible": "H"}, 'did you mean "variable"'),
        ({"file": "absent.npy"}, "absent.npy: cannot be read"),
        ({"file": "problem.json"}, "does not start as"),
    ],
)
def test_a_mistaken_reference_is_explained(refusal, tmp_path, keys, cause):
    np.save(tmp_path / "h.npy", H)
    message = refusal(from_file("h.npy", **keys))
    assert "bands[0].channels" in message and cause in message


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([[[None]]]), "dtype"),
        (np.array([[["a"]]]), "dtype"),
        (np.zeros((1, 1, 1), [("real", "f8"), ("imag", "f8")]), "is a record"),
        (np.zeros((3, 0, 5)), "empty"),
        (np.where(np.abs(H) == np.abs(H[1, 2, 3]), np.nan, H), "channels[1][2][3]: must be finite"),
    ],
)
def test_an_array_that_holds_no_channels_is_explained(refusal, tmp_path, array, cause):
    np.save(tmp_path / "h.npy", array)
    assert cause in refusal(from_file("h.npy"))


def test_text_beside_the_array_is_passed_over_and_a_struct_is_explained(reads_as, refusal, tmp_path):
    scipy.io.savemat(tmp_path / "h.mat", {"note": "text", "data": {"H": H}, "H": H})
    assert reads_as(from_file("h.mat"), H)
    assert "struct" in refusal(from_file("h.mat", variable="data"))


@pytest.mark.parametrize("name", ["h.npy", *WRITERS])
def test_a_file_cut_short_is_refused(refusal, tmp_path, name):
    WRITERS.get(name, lambda path, **arrays: np.save(path, *arrays.values()))(tmp_path / name, H=H)
    whole = (tmp_path / name).read_bytes()
    for length in [0, 5, 100, 130, 200, len(whole) // 2, len(whole) - 9]:
        (tmp_path / name).write_bytes(whole[:length])
        message = refusal(from_file(name))
        assert name in message and message.count("\n") == 1


@pytest.mark.parametrize("name", ["plain.npz", "compressed.npz", "v7.mat"])
def test_a_flipped_bit_fails_the_checksum(refusal, tmp_path, name):
    WRITERS[name](tmp_path / name, H=H)
    damaged = bytearray((tmp_path / name).read_bytes())
    damaged[len(damaged) // 2] ^= 1
    (tmp_path / name).write_bytes(damaged)
    assert name in refusal(from_file(name))


def write_with_false_shape(path, shape):
    """The data of H under a header that claims `shape`."""
    if path.name == "v73.mat":
        with h5py.File(path, "w", userblock_size=512) as file:
            file.create_dataset("H", shape[::-1], "f8", chunks=True).attrs["MATLAB_class"] = np.bytes_(
                "double"
            )
        return mark_as_v73(path)
    data = io.BytesIO()
    if path.suffix == ".mat":
        scipy.io.savemat(data, {"H": H})
        header, element = data.getvalue()[:128], data.getvalue()[128:]
        element = element.replace(struct.pack("3i", *H.shape), struct.pack("3i", *shape))
        if path.name == "v7.mat":
            element = struct.pack("2i", 15, len(zlib.compress(element))) + zlib.compress(element)
        return path.write_bytes(header + element)
    np.lib.format.write_array_header_1_0(data, {"descr": "<c16", "fortran_order": False, "shape": shape})
    if path.suffix == ".npy":
        return path.write_bytes(data.getvalue() + H.tobytes())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        return archive.writestr("H.npy", data.getvalue() + H.tobytes())


@pytest.mark.parametrize("name", ["h.npy", "h.npz", "v6.mat", "v7.mat", "v73.mat"])
@pytest.mark.parametrize(
    ("shape", "cause"), [((100, 100, 10_000), "file holds"), ((2**31 - 1, 2**20, 8), "limit")]
)
def test_a_header_that_claims_too_much_takes_no_memory(refusal, tmp_path, name, shape, cause):
    write_with_false_shape(tmp_path / name, shape)
    assert cause in refusal(from_file(name), preexec_fn=in_little_memory)


@pytest.mark.parametrize("name", ["h.npy", "h.npz", "v6.mat", "v7.mat"])
def test_a_header_that_claims_a_little_too_much_is_refused(refusal, tmp_path, name):
    write_with_false_shape(tmp_path / name, (3, 4, 6))
    assert "file holds" in refusal(from_file(name))


def test_a_damaged_variable_beside_the_channels_is_never_opened(solve, coband, tmp_path):
    """Found by fuzzing: matio allocated for a cell array's claimed size while it looked for the next name."""
    scipy.io.savemat(tmp_path / "h.mat", {"cells": np.array([[1, "a"]], object), "H": H})
    data = (tmp_path / "h.mat").read_bytes()
    (tmp_path / "h.mat").write_bytes(
        data.replace(struct.pack("4i", 5, 8, 1, 2), struct.pack("4i", 5, 8, 9, 2**27), 1)
    )
    path = save(tmp_path / "p.json", from_file("h.mat"))
    coband("solve", path, preexec_fn=in_little_memory)
    assert outcome(solve(path)) == outcome(solve(problem_of(band_of(H))))


def test_complex_numbers_in_hdf5_that_are_not_matlabs_are_refused(refusal, tmp_path):
    with h5py.File(tmp_path / "h.mat", "w", userblock_size=512) as file:
        file["H"] = H  # with parts named r and i
    mark_as_v73(tmp_path / "h.mat")
    assert "h.mat" in refusal(from_file("h.mat"))


def test_results_in_npz_and_mat_equal_the_json(coband, solve, tmp_path):
    bands = band_of(H, name="thz é"), band_of(random_channels(2, 4, 3), architecture="digital")
    result = solve(problem_of(*bands), "--method", "fp-mm")
    for name in ("result.npz", "result.mat"):
        coband("solve", "problem.json", "--method", "fp-mm", "--out", name)
    npz, mat = (
        np.load(tmp_path / "result.npz"),
        scipy.io.loadmat(tmp_path / "result.mat", simplify_cells=True),
    )

    for key in result.keys() - {"seconds", "bands", "trace"}:
        assert npz[key].tolist() == result[key] == np.asarray(mat[key]).tolist()
    assert (
        npz["trace_sum_rate_bps"].tolist()
        == result["trace"]["sum_rate_bps"]
        == mat["trace"]["sum_rate_bps"].tolist()
    )
    for index, band in enumerate(result["bands"]):
        for key, value in band.items():
            expected = from_pairs(value) if key in ("analog", "digital") else value
            np.testing.assert_array_equal(npz[f"bands_{index}_{key}"], expected)
            np.testing.assert_array_equal(mat["bands"][index][key], expected)
    assert "bands_1_analog" not in npz and mat["bands"][1]["analog"].size == 0


@pytest.mark.parametrize(
    ("language", "place", "program"),
    [
        ("python", 1, [sys.executable, "-c"]),
        ("python", 2, [sys.executable, "-c"]),
        ("matlab", 1, ["octave", "--eval"]),
    ],
)
def test_the_manuals_round_trips_run(root, command, tmp_path, language, place, program):
    """Each script ends by asserting that the beams give the reported SINR on the user's own channels."""
    if not shutil.which(program[0]):
        pytest.skip(f"needs {program[0]}")
    script = (root / "docs" / "exchange.md").read_text().split(f"```{language}\n")[place].split("```")[0]
    path = f"{command.parent}:{os.environ['PATH']}"
    subprocess.run([*program, script], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
