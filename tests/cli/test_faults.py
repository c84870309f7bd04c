"""Channels as other programs save them: in parts, cells, structs, HDF5, or a file for each station."""

import json
import resource
import shutil
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io
from mat_files import cell_of, save_mat
from networks import band_of, in_little_memory, outcome, pairs, problem_of, random_channels, save

H = random_channels()
ROLES = ["station", "user", "antenna"]
CLEAN_RATE = 26.3183


def stored(name, **keys):
    return problem_of(band_of({"file": name, **keys}))


@pytest.fixture
def gives(solve):
    def check(problem, channels=H):
        inline = problem_of(problem["bands"][0] | {"channels": pairs(channels)})
        return outcome(solve(problem, "--method", "rzf")) == outcome(solve(inline, "--method", "rzf"))

    return check


@pytest.fixture
def warnings(coband, tmp_path):
    return lambda problem: coband("solve", save(tmp_path / "p.json", problem), "--method", "rzf").stderr


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("place", range(4))
def test_part_names_an_axis_of_real_and_imaginary_parts(gives, warnings, tmp_path, place, order):
    np.save(tmp_path / "h.npy", np.stack([H.real, H.imag], place).copy(order))
    whole, half = ([*ROLES[:place], entry, *ROLES[place:]] for entry in ("part", 0))
    assert gives(stored("h.npy", axes=whole))
    assert gives(stored("h.npy", axes=whole, convention="transpose"), H.conj())
    assert warnings(stored("h.npy", axes=whole)) == ""
    assert '"part"' in warnings(stored("h.npy", axes=half))


def test_parts_that_are_not_named_are_pointed_out(refusal, warnings, tmp_path):
    np.save(tmp_path / "pairs.npy", pairs(H))
    np.save(tmp_path / "one.npy", pairs(H[0]))
    np.save(tmp_path / "complex.npy", np.stack([H, H], -1))
    assert json.dumps([*ROLES, "part"]) in refusal(stored("pairs.npy"))
    assert '"part"' in warnings(stored("one.npy"))
    assert warnings(stored("complex.npy", axes=[*ROLES, 0])) == ""
    assert "complex already" in refusal(stored("complex.npy", axes=[*ROLES, "part"]))
    assert "axis of two" in refusal(stored("pairs.npy", axes=["part", *ROLES]))


def test_parts_as_two_variables_or_files(gives, refusal, tmp_path):
    np.savez(tmp_path / "h.npz", re=H.real, im=H.imag, short=H.imag[:2], whole=H)
    np.save(tmp_path / "im.npy", H.imag)
    np.save(tmp_path / "fortran.npy", np.asfortranarray(H.imag))
    save_mat(tmp_path / "h.mat", "7", re=list(H.real), im=list(H.imag))
    for name in ("h.npz", "h.mat"):
        assert gives(stored(name, variable="re", imaginary="im"))
    for name in ("im.npy", "fortran.npy"):
        assert gives(stored("h.npz", variable="re", imaginary={"file": name}))
    for name, cause in {"short": "2 by 4 by 5", "whole": "complex already", "re": "same array"}.items():
        assert cause in refusal(stored("h.npz", variable="re", imaginary=name))


@pytest.mark.parametrize("name", ["h.npz", "h.mat"])
@pytest.mark.parametrize(
    ("axis", "order"), [("station*antenna", (0, 2, 1)), ("antennas * stations", (2, 0, 1))]
)
def test_stations_and_antennas_on_one_axis(gives, refusal, tmp_path, name, axis, order):
    matrix = H.transpose(order).reshape(15, 4)
    np.savez(tmp_path / "h.npz", H=matrix)
    save_mat(tmp_path / "h.mat", "7", H=matrix)
    axes = [axis, "user"]
    assert gives(stored(name, axes=axes, stations=3))
    assert gives(problem_of(band_of({"file": name, "axes": axes}, power_w=[1, 2, 3])))
    assert '"stations"' in refusal(stored(name, axes=axes))
    assert "does not divide among 4 stations" in refusal(stored(name, axes=axes, stations=4))
    message = refusal(problem_of(band_of({"file": name, "axes": ["antenna", "user"]}, power_w=[1, 2, 3])))
    assert '["station*antenna", "user"]' in message and "power_w" not in message


@pytest.mark.parametrize("version", ["6", "7", "7.3"])
def test_cells_and_structs(gives, refusal, warnings, tmp_path, version):
    path = tmp_path / "h.mat"
    for variables in ({"H": list(H)}, {"run": {"H": H}}, {"a": {"b": {"H": list(H)}}}):
        save_mat(path, version, **variables)
        assert gives(stored("h.mat"))
    save_mat(path, version, run={"C": list(H.swapaxes(1, 2)), "G": 2 * H, "H": H})
    assert gives(stored("h.mat", variable="run.H"))
    assert gives(stored("h.mat", variable="run.C", axes=["antenna", "user"]))
    assert "run.C, run.G, run.H" in refusal(stored("h.mat"))
    assert 'no array "h"' in refusal(stored("h.mat", variable="run.h"))

    save_mat(path, version, runs=({"H": 2 * H}, {"H": H}), drops=[2 * H, H], carrier=np.ones((1, 1)))
    assert gives(stored("h.mat", variable="runs(2).H"))
    assert gives(stored("h.mat", variable="drops{2}"))
    assert "runs(1).H" in refusal(stored("h.mat", variable="runs.H"))
    assert "from 1 to 2" in refusal(stored("h.mat", variable="drops{0}"))
    assert "is one station" in refusal(stored("h.mat", variable="drops", axes=ROLES))
    assert '"carrier" was taken' in warnings(stored("h.mat"))


def test_a_cell_that_is_not_a_matrix_for_each_station_is_refused(refusal, tmp_path):
    cells = {
        "row or column": cell_of(*H[0], shape=(2, 2)),
        "text": cell_of(H[0], "note"),
        "empty": cell_of(H[0], np.zeros((0, 0))),
        "same number of users": cell_of(H[0], H[1, :3]),
    }
    for cause, cell in cells.items():
        scipy.io.savemat(tmp_path / "h.mat", {"H": cell})
        assert cause in refusal(stored("h.mat"))


def test_a_file_for_each_station(gives, coband, refusal, tmp_path):
    np.save(tmp_path / "0.npy", H[0])
    save_mat(tmp_path / "1.mat", "7", H=H[1].T)
    np.savez(tmp_path / "2.npz", H=H[2].conj())
    files = [
        {"file": "0.npy"},
        {"file": "1.mat", "axes": ["antenna", "user"]},
        {"file": "2.npz", "convention": "transpose"},
    ]
    assert gives(problem_of(band_of(files)))
    path = save(tmp_path / "p.json", problem_of(band_of(files)))
    assert "is the input" in coband("solve", path, "--out", "2.npz", status=2).stderr
    assert '{"file": "h.npy"}' in refusal(problem_of(band_of(["0.npy", "0.npy"])))
    assert "channels[1]" in refusal(problem_of(band_of([files[0], {"file": "absent.npy"}])))


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_more_stations_than_open_files(coband, tmp_path, version):
    for station in range(60):
        save_mat(tmp_path / f"{station}.mat", version, H=H[0])
    path = save(tmp_path / "p.json", problem_of(band_of([{"file": f"{n}.mat"} for n in range(60)])))
    coband(
        "solve",
        path,
        "--method",
        "rzf",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32)),
    )


@pytest.mark.parametrize("dtype", ["<c16", ">c16", "c8", "f4", ">f8"])
def test_hdf5_from_h5py(gives, tmp_path, dtype):
    values = H if "c" in dtype else H.real
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file.create_dataset("run 1.5/H", data=values.astype(dtype), compression="gzip")
        file["note"] = "text"
    for keys in ({}, {"variable": "/run 1.5/H"}, {"variable": "run 1.5.H"}):
        assert gives(stored("h.h5", **keys), values)


def test_hdf5_never_leads_to_another_file(gives, refusal, tmp_path):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as file:
        file["H"] = H.real
    H.real.tofile(tmp_path / "raw")
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["H"] = H
        file["near"] = h5py.SoftLink("/H")
        file["link"] = h5py.ExternalLink(other, "/H")
        file["soft"] = h5py.SoftLink("/link")
        file.create_dataset("raw", H.shape, "f8", external=[(str(tmp_path / "raw"), 0, H.real.nbytes)])
        layout = h5py.VirtualLayout(H.shape, "f8")
        layout[:] = h5py.VirtualSource(other, "H", H.shape)
        file.create_virtual_dataset("virtual", layout)
    assert gives(stored("h.h5", variable="near"))
    for name in ("link", "soft", "raw", "virtual"):
        assert "another file" in refusal(stored("h.h5", variable=name))


def test_hdf5_that_holds_no_channels_is_explained(refusal, tmp_path):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file.create_dataset("unwritten", H.shape, "f8")
        file.create_dataset("packed", data=np.ones((9, 9, 9)), compression="lzf")
        file["table"] = np.ones(H.shape, [("x", "f8"), ("y", "f8")])
    for name, cause in {"unwritten": "never written", "packed": "lzf", "table": "r and i"}.items():
        assert cause in refusal(stored("h.h5", variable=name))
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["loop"] = file["/"]
    assert "variable" in refusal(stored("h.h5"))


@pytest.mark.skipif(not shutil.which("octave"), reason="needs octave")
def test_files_that_octave_wrote(gives, tmp_path):
    many = random_channels(stations=12)
    scipy.io.savemat(tmp_path / "in.mat", {"H": many})
    script = """load in.mat; run.H = H; run.note = 'text'; runs(1).H = 2 * H; runs(2).H = H;
        for n = 1:12, C{n} = squeeze(H(n, :, :)); end; save -hdf5 h.h5; save -v7 h.mat"""
    subprocess.run(["octave", "--no-gui", "--eval", script], cwd=tmp_path, check=True)
    for name in ("h.h5", "h.mat"):
        for variable in ("H", "C", "run.H", "runs(2).H"):
            assert gives(stored(name, variable=variable), many), (name, variable)


def test_objects_and_text_are_never_channels(gives, refusal, tmp_path):
    np.savez(tmp_path / "h.npz", H=H, note="text", flag=True)
    assert gives(stored("h.npz"))
    save_mat(tmp_path / "h.mat", "7.3", H=H, f={"x": np.ones((1, 1))}, s=np.ones((1, 6)))
    with h5py.File(tmp_path / "h.mat", "r+") as file:
        for name, label in {"f": "function_handle", "s": "string"}.items():
            file[name].attrs.update(MATLAB_class=np.bytes_(label), MATLAB_object_decode=3)
    assert gives(stored("h.mat"))
    assert "object" in refusal(stored("h.mat", variable="s"))


def test_inline_mistakes_say_what_to_do(refusal):
    assert '"weights": [1]' in refusal(problem_of(band_of(H[:, 0], power_w=[1, 1, 1])))
    assert "without quotes" in refusal(problem_of(band_of([[[["1.5", "0.1"]]]])))
    assert "without quotes" in refusal(problem_of(band_of(H, noise_w="1e-3")))


def test_the_limit_on_a_problem_comes_before_any_array_is_loaded(refusal, tmp_path):
    np.lib.format.open_memmap(tmp_path / "h.npy", "w+", "u1", (32, 32, 50_000))
    band = band_of({"file": "h.npy"})
    message = refusal(problem_of(band, band, band), preexec_fn=in_little_memory)
    assert "bands[2].channels" in message and "limit" in message


def test_a_mat_file_over_2_gib_is_refused_before_the_work(coband, tmp_path):
    scenario = tmp_path / "big.toml"
    scenario.write_text("users = 32\nthz.stations = 64\nthz.antennas = 65536\numb.stations = 0\n")
    done = coband("generate", scenario, "--out", "big.mat", status=2, preexec_fn=in_little_memory)
    assert ".npz" in done.stderr
    scenario.write_text(
        "users = 16\nthz.stations = 4\nthz.antennas = 2048\numb.stations = 0\n[motion]\nwindow_count = 1023\n"
    )
    assert ".npz" in coband("solve", scenario, "--out", "big.mat", status=2, timeout=20).stderr
    assert not (tmp_path / "big.mat").exists()


def test_the_sample_of_every_form_is_read(coband, root):
    assert coband("solve", root / "tests" / "samples" / "array-files-1.json").stderr == ""


@pytest.fixture
def shared(test_data):
    """A problem of the reference data, with keys added to its channels."""

    def load(name, **keys):
        problem = json.loads((test_data / "faults" / f"{name}.json").read_text())
        channels = problem["bands"][0]["channels"]
        for source in channels if isinstance(channels, list) else [channels]:
            if isinstance(source, dict):
                source.update(keys, file=str(test_data / "faults" / source["file"]))
        return problem

    return load


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("cell", {}),
        ("struct", {}),
        ("file-per-station", {}),
        ("plain-h5", {}),
        ("pairs", {"axes": [*ROLES, "part"]}),
        ("stacked", {"axes": ["station*antenna", 0, "user"]}),
    ],
)
def test_reference_files_give_the_clean_rate(solve, shared, name, keys):
    assert solve(shared(name, **keys))["sum_rate_bps"] == pytest.approx(CLEAN_RATE, abs=1e-4)


@pytest.mark.parametrize("name", ["m73_string", "m73_function", "note"])
def test_reference_files_with_other_things_in_them_are_read(warnings, shared, name):
    assert warnings(shared(name)) == ""


@pytest.mark.parametrize("name", ["sionna_rt_default_cfr", "pairs-index", "pairs-one-station"])
def test_reference_files_that_lose_a_part_warn(warnings, shared, name):
    assert '"part"' in warnings(shared(name))


def test_sionnas_default_output_is_read_whole(gives, shared, test_data):
    parts = np.load(test_data / "faults" / "sionna_rt_default_cfr.npy")[:, :, 0, :, :, 0, 0].astype(float)
    problem = shared("sionna_rt_default_cfr", axes=["part", "user", 0, "station", "antenna", 0, 0])
    assert gives(problem, (parts[0] - 1j * parts[1]).swapaxes(0, 1))


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("pairs", '"part"'),
        ("stacked", '["station*antenna", 0, "user"]'),
        ("m73_object", "object"),
        ("one-user-squeezed", '"weights": [1]'),
        ("quoted-numbers", "without quotes"),
    ],
)
def test_reference_files_that_are_refused_say_what_to_do(refusal, shared, name, advice):
    assert advice in refusal(shared(name))
