"""Runs the recipes of docs/exchange.md, as they stand on that page, with the tools that they are for.

Each tool is given a network in free space. The beams that coband finds from the saved array are then sent
through channels that are written out here from Friis's law, and must give each user the rate that coband
claims. That fails if the axes, the conjugation, the scale or a link's phase is wrong, as the tests of
mistakes show.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "exchange.md").read_text("utf-8")

LIGHT, CARRIER = 299_792_458.0, 3.5e9
WAVELENGTH = LIGHT / CARRIER
# No two of the stations, users and antennas are equally many, so exchanged axes cannot pass.
STATIONS = np.array([[0.0, 0, 10], [10, 70, 10]])
USERS = np.array([[40.0, 10, 1.5], [55, 45, 1.5], [30, 32, 1.5]])
ANTENNAS = 8  # Along y, half a wavelength apart.
BAND = {
    "bandwidth_hz": 1e7,
    "noise_w": 1e-9,
    "power_w": 1,
    "cluster_size": 2,
    "architecture": "fully_connected",
}

OFFSET = USERS - STATIONS[:, None]  # station, user, coordinate
DISTANCE = np.linalg.norm(OFFSET, axis=-1)
FRIIS = WAVELENGTH / (4 * np.pi * DISTANCE)


def free_space(reference, frequency=CARRIER):
    """H[station, user, antenna] of y = Hx, where the antenna with index `reference` is at the station."""
    nearer = (np.arange(ANTENNAS) - reference) * WAVELENGTH / 2 * (OFFSET[..., 1] / DISTANCE)[..., None]
    cycles = DISTANCE[..., None] * frequency / LIGHT - nearer / WAVELENGTH
    return FRIIS[..., None] * np.exp(-2j * np.pi * cycles)


def block(heading, language, index=0):
    """A block of code under a heading of the page."""
    section = re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^##|\Z)", PAGE, re.MULTILINE | re.DOTALL)
    assert section, f"docs/exchange.md has no section {heading}"
    return re.findall(rf"^```{language}\n(.*?)^```", section[1], re.MULTILINE | re.DOTALL)[index]


def source(heading, index=0):
    """The value of `channels` that a recipe gives."""
    return json.loads("{" + block(heading, "json", index) + "}")["channels"]


def changed(code, old, new):
    assert old in code
    return code.replace(old, new)


def save(code, **variables):
    exec(code, {"np": np, **variables})


@pytest.fixture(autouse=True)
def workplace(tmp_path, command, monkeypatch):
    """The recipes write to the current folder, and call the command by its name."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{command.parent}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture
def beams(coband):
    """beams(channels) -> (the claimed rates, x[station, user, antenna])."""

    def run(channels):
        band = BAND | {"channels": channels}
        Path("problem.json").write_text(json.dumps({"format": "coband-problem/1", "bands": [band]}))
        coband("solve", "problem.json", "--out", "result.npz")
        with np.load("result.npz") as result:
            return result["rate_bps"], np.einsum(
                "nmc,nkc->nkm", result["bands_0_analog"], result["bands_0_digital"]
            )

    return run


def rates(received):
    """From the amplitude at user k of the beams for user j."""
    power = np.abs(received) ** 2
    wanted = power.diagonal()
    return BAND["bandwidth_hz"] * np.log2(1 + wanted / (power.sum(axis=1) - wanted + BAND["noise_w"]))


def through(channels, x):
    return np.einsum("nkm,njm->kj", channels, x)


def assert_delivered(claimed, delivered):
    print(f"claimed {claimed.sum():.6g}, delivered {delivered.sum():.6g} bit/s;", end=" ")
    print(f"worst user off by {np.abs(delivered / claimed - 1).max():.1e}")
    assert claimed.min() > BAND["bandwidth_hz"]  # Everybody is served, so every channel counts.
    np.testing.assert_allclose(delivered, claimed, rtol=1e-3)  # The tools work in single precision.


def assert_missed(claimed, delivered):
    print(f"claimed {claimed.sum():.6g}, delivered {delivered.sum():.6g} bit/s")
    assert abs(delivered.sum() / claimed.sum() - 1) > 0.1


# numpy and Octave


def octave(script):
    subprocess.run(["octave", "--no-gui", "--norc", "--quiet", "--eval", script], check=True, timeout=300)


@pytest.mark.parametrize("heading", ["numpy", "OFDM and ray-traced channels"])
def test_numpy(heading):
    """The script ends with its own assertion, as does the next."""
    subprocess.run([sys.executable, "-c", block(heading, "python")], check=True, timeout=300)


def test_octave():
    octave(block("MATLAB and Octave", "matlab"))


@pytest.mark.parametrize("receive_antennas", [1, 2])
def test_quadrigas_loop_on_a_stand_in(beams, receive_antennas):
    """Not QuaDRiGa: `fr` here only returns the axes that its help text lists."""
    scipy.io.savemat("known.mat", {"known": free_space(0)})
    stand_in = f"""
        load known.mat
        bandwidth = 1e7;
        for n = 1:{len(STATIONS)}, for k = 1:{len(USERS)}
            link = (1:{receive_antennas}).' * reshape(known(n, k, :), 1, []);
            c(k, n).fr = @(bandwidth, carriers, snapshots) repmat(link, [1, 1, carriers, numel(snapshots)]);
        end, end
    """
    octave(stand_in + block("QuaDRiGa", "matlab"))
    claimed, x = beams(source("QuaDRiGa"))
    assert_delivered(claimed, rates(through(free_space(0), x)))


# Sionna RT

CENTRE = (ANTENNAS - 1) / 2
TRACING = {"max_depth": 1, "samples_per_src": 10_000, "max_num_paths_per_src": 10_000}


def trace(ground, antennas=ANTENNAS):
    """The scene and its paths. `ground` scales a plate at the origin, which at 1 reflects to no user."""
    from sionna import rt

    scene = rt.load_scene(rt.scene.simple_reflector)
    next(iter(scene.objects.values())).scaling = ground
    scene.frequency = CARRIER
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=antennas, pattern="iso", polarization="V")
    scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    for n, position in enumerate(STATIONS):
        scene.add(rt.Transmitter(f"station-{n}", position=position.tolist()))
    for k, position in enumerate(USERS):
        scene.add(rt.Receiver(f"user-{k}", position=position.tolist()))
    return scene, rt.PathSolver()(scene, **TRACING)


@pytest.fixture(scope="module")
def paths():
    return trace(ground=1)[1]


@pytest.mark.parametrize("form", [0, 1], ids=["complex", "parts"])
def test_sionna_rt(beams, paths, form):
    save(block("Sionna RT", "python", form), paths=paths)
    claimed, x = beams(source("Sionna RT", form))
    assert_delivered(claimed, rates(through(free_space(CENTRE), x)))


@pytest.mark.parametrize("form", [0, 1], ids=["complex", "parts"])
def test_sionna_rt_with_a_reflection(beams, form):
    """The beams go through the traced paths, summed here, in Sionna's own model of the channel."""
    _, paths = trace(ground=400)
    real, imaginary = (part.numpy()[:, 0] for part in paths.a)  # user, station, antenna, path
    delay = paths.tau.numpy().astype(float)[:, :, None]
    assert paths.valid.numpy().sum(axis=-1).min() == 2
    channels = ((real + 1j * imaginary) * np.exp(-2j * np.pi * CARRIER * delay)).sum(axis=-1)
    save(block("Sionna RT", "python", form), paths=paths)
    claimed, x = beams(source("Sionna RT", form))
    assert_delivered(claimed, rates(through_sionna(channels[None, :, None, :, :, None, None], x)))


def test_mistake_of_normalised_delays(beams, paths):
    save(changed(block("Sionna RT", "python"), ", normalize_delays=False", ""), paths=paths)
    claimed, x = beams(source("Sionna RT"))
    assert_missed(claimed, rates(through(free_space(CENTRE), x)))


def test_mistake_of_the_real_part_alone(beams, paths):
    save(block("Sionna RT", "python", 1), paths=paths)
    channels = source("Sionna RT", 1)
    claimed, x = beams(channels | {"axes": [0 if axis == "part" else axis for axis in channels["axes"]]})
    assert_missed(claimed, rates(through(free_space(CENTRE), x)))


def test_mistake_of_the_other_convention(beams, paths):
    save(block("Sionna RT", "python"), paths=paths)
    claimed, x = beams(source("Sionna RT") | {"convention": "hermitian"})
    assert_missed(claimed, rates(through(free_space(CENTRE), x)))


# Sionna PHY

SUBCARRIERS, SPACING = 12, 120e3


def through_sionna(h_freq, x):
    """Sends each user's beams in turn through ApplyOFDMChannel, on the first symbol and subcarrier."""
    import torch
    from sionna.phy.channel import ApplyOFDMChannel

    h_freq = torch.as_tensor(h_freq[:1], dtype=torch.complex64)
    sent = torch.as_tensor(x, dtype=torch.complex64)[None, ..., None, None]
    apply = ApplyOFDMChannel(device="cpu")
    return np.stack([apply(sent[:, :, j], h_freq)[0, :, 0, 0, 0].numpy() for j in range(len(USERS))], axis=1)


@pytest.fixture(scope="module")
def grid():
    from sionna.phy import config
    from sionna.phy.ofdm import ResourceGrid

    config.device, config.seed = "cpu", 1
    return ResourceGrid(num_ofdm_symbols=1, fft_size=SUBCARRIERS, subcarrier_spacing=SPACING)


def test_sionna_phy(beams, grid):
    import torch

    def model(*_):
        gains = free_space(0).transpose(1, 0, 2)[None, :, None, :, :, None, None]
        delays = DISTANCE.T[None, :, :, None] / LIGHT
        return torch.tensor(gains, dtype=torch.complex64), torch.tensor(delays, dtype=torch.float32)

    save(block("Sionna PHY", "python"), model=model, grid=grid, batch_size=1)
    claimed, x = beams(source("Sionna PHY"))
    assert_delivered(claimed, rates(through(free_space(0, CARRIER - SUBCARRIERS // 2 * SPACING), x)))


def test_sionna_phy_with_a_3gpp_model(beams, grid):
    import torch
    from sionna.phy.channel.tr38901 import PanelArray, UMi

    def array(columns):
        return PanelArray(1, columns, "single", "V", "omni", CARRIER)

    def batch(values):
        return torch.tensor(np.stack([values] * drops), dtype=torch.float32)

    drops = 100
    model = UMi(CARRIER, "low", array(2), array(ANTENNAS), "downlink", enable_shadow_fading=False)
    still, indoors = batch(0 * USERS), torch.zeros(drops, len(USERS), dtype=torch.bool)
    model.set_topology(batch(USERS), batch(STATIONS), still, batch(0 * STATIONS), still, indoors, los=True)
    save(block("Sionna PHY", "python"), model=model, grid=grid, batch_size=drops)
    channels = source("Sionna PHY")
    h_freq = np.load(channels["file"])

    # TR 38.901's loss for a street canyon with line of sight, short of the breakpoint.
    loss_db = 32.4 + 21 * np.log10(DISTANCE) + 20 * np.log10(CARRIER / 1e9)
    excess_db = 10 * np.log10(np.mean(np.abs(h_freq) ** 2, axis=(0, 2, 4, 5, 6))).T + loss_db
    print(f"mean gains are within {np.abs(excess_db).max():.2f} dB of the path loss")
    assert np.abs(excess_db).max() < 0.5

    claimed, x = beams(channels)
    assert_delivered(claimed, rates(through_sionna(h_freq, x)))


# DeepMIMO

SERVED = [1, 2, 3]  # Of the dataset's users. The first has no path.


def deepmimo_variables(**ofdm):
    """A dataset with the direct path of each link, since DeepMIMO's own scenarios are large downloads."""
    import deepmimo as dm

    def station(n):
        zenith = np.degrees(np.arccos(OFFSET[n, :, 2] / DISTANCE[n]))
        azimuth = np.degrees(np.arctan2(OFFSET[n, :, 1], OFFSET[n, :, 0]))
        path = {
            "power": 20 * np.log10(FRIIS[n]),
            "phase": -360 * (DISTANCE[n] / WAVELENGTH % 1),
            "delay": DISTANCE[n] / LIGHT,
            "aod_el": zenith,
            "aod_az": azimuth,
            "aoa_el": 180 - zenith,
            "aoa_az": azimuth - 180,
        }
        columns = {name: np.append(np.nan, values)[:, None] for name, values in path.items()}
        places = {"tx_pos": STATIONS[n], "rx_pos": np.vstack([[-50, 0, 1.5], USERS])}
        return dm.Dataset(columns | places | {"scene": dm.Scene()})

    dataset = dm.MacroDataset([station(n) for n in range(len(STATIONS))])
    return {"dataset": dataset, "params": dm.ChannelParameters(ofdm=ofdm), "users": SERVED}


@pytest.mark.parametrize(
    "ofdm", [{}, {"subcarriers": 64, "selected_subcarriers": [0, 1, 2, 3]}], ids=["default", "64"]
)
def test_deepmimo(beams, ofdm):
    save(block("DeepMIMO", "python"), **deepmimo_variables(**ofdm))
    claimed, x = beams(source("DeepMIMO"))
    assert_delivered(claimed, rates(through(free_space(0), x)))


@pytest.mark.parametrize("with_phase", [True, False], ids=["with_phase", "mistake"])
def test_deepmimo_converted_from_sionna_rt(beams, with_phase):
    import deepmimo as dm
    from deepmimo.exporters.sionna_exporter import sionna_exporter

    sionna_exporter(*trace(ground=1, antennas=1), TRACING, "traced")
    dataset = dm.load(dm.convert("traced", overwrite=True, vis_scene=False))
    code = (block("DeepMIMO", "python", 1) if with_phase else "") + block("DeepMIMO", "python")
    save(code, dataset=dataset, params=dm.ChannelParameters(), users=[0, 1, 2], carrier_hz=CARRIER)
    claimed, x = beams(source("DeepMIMO"))
    (assert_delivered if with_phase else assert_missed)(claimed, rates(through(free_space(0), x)))


def test_mistake_of_deepmimos_own_scale():
    save(
        changed(block("DeepMIMO", "python"), "np.sqrt(params.ofdm.subcarriers)", "1"), **deepmimo_variables()
    )
    saved = np.load(source("DeepMIMO")["file"])[:, :, 0, 0, 0]
    np.testing.assert_allclose(20 * np.log10(np.abs(saved) / FRIIS), -27.09, atol=0.01)


def test_mistake_of_one_subcarrier_in_deepmimo():
    """Every path here takes longer than the symbol's 100 ns."""
    save(block("DeepMIMO", "python"), **deepmimo_variables(subcarriers=1))
    assert not np.load(source("DeepMIMO")["file"]).any()
