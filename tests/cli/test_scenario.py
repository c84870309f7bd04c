"""Scenario files, seen through the problems that `coband generate` makes of them."""

import json

import numpy as np
import pytest

SMALL = "users = 2\n[all_bands]\nantennas = 4\nblocker_density_per_m = 0\n"


@pytest.fixture
def generate(coband, tmp_path):
    """The problem for a scenario's text, or with status=2 the error message."""

    def run(text, status=0):
        (tmp_path / "my scénario.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        done = coband("generate", "my scénario.toml", "--out", "problem.json", status=status)
        return done.stderr if status else json.loads((tmp_path / "problem.json").read_text())

    return run


def test_the_default_file_spells_out_the_defaults(generate, root):
    assert generate((root / "examples/scenarios/default.toml").read_bytes()) == generate("")


def test_every_shipped_scenario_is_solved(coband, root):
    for file in (root / "examples/scenarios").glob("*.toml"):
        coband("solve", file)


def test_every_key_of_the_first_format_takes_effect(generate, root):
    problem = generate((root / "tests/cli/samples/scenario-1.toml").read_bytes())
    thz, extra = problem["bands"]
    assert (thz["name"], extra["name"]) == ("thz", "V band")
    assert (problem["weights"], problem["min_rate_bps"], problem["handover_price_bps"]) == (
        [1, 2],
        [1e6, 1e6],
        5e7,
    )
    assert (thz["architecture"], extra["architecture"]) == ("partially_connected", "digital")
    assert (thz["cluster_size"], thz["reradiation_model"], thz["bandwidth_hz"]) == (1, "incoherent", 1e9)
    assert thz["power_w"] == pytest.approx([0.1])
    assert thz["noise_w"] * 1e11 == pytest.approx(1)
    assert np.shape(extra["channels"]) == (3, 2, 2, 2)

    # The first user is 50 m from the station, in ITU-R's standard air, where κ is 1.198e-3 /m at 300 GHz.
    assert thz["reradiation"][0][0] ** 2 == pytest.approx(np.expm1(1.198e-3 * 50), rel=1e-3)
    wavelength = 299792458 / 300e9
    channel = np.array(thz["channels"][0][0]) @ [1, 1j]
    assert abs(channel) == pytest.approx(
        10 * wavelength / (4 * np.pi * 50) * np.exp(-1.198e-3 * 25), rel=1e-4
    )
    path = 50 + (10 * 0.05 - np.arange(4) * 2 * wavelength) * 30 / 50
    assert channel / abs(channel) == pytest.approx(np.exp(-2j * np.pi * path / wavelength), abs=1e-8)


def test_absorption_follows_the_carrier_and_the_humidity(generate):
    def absorption(text):
        thz = generate("user_positions_m = [[35, 100]]\nthz.blocker_density_per_m = 0\n" + text)["bands"][0]
        return np.log1p(thz["reradiation"][0][0] ** 2) / 100

    assert absorption("thz.carrier_hz = 140e9") == pytest.approx(2.108e-4, rel=1e-3)
    saturated = absorption("weather = {temperature_k = 293.15, vapour_g_per_m3 = 17.3}")
    assert absorption("weather = {temperature_c = 20, humidity_percent = 100}") == pytest.approx(
        saturated, rel=0.01
    )


def test_the_keys_of_real_radios_reach_the_problem(generate):
    problem = generate(
        'objective = "max_min"\nusers = 3\nthz.stations = 0\n[umb]\nstations = 2\nantennas = [4, 6]\n'
        "subcarriers = 5\nreceive_antennas = 2\nstreams = 2\nrf_chains = [2, 3]\nmax_users = 2\n"
        "phase_bits = 3\nmax_spectral_efficiency = 7.4\n"
    )
    (band,) = problem["bands"]
    assert problem["objective"] == "max_min"
    assert np.shape(band["channels"]) == (5, 2, 3, 2, 6, 2)
    expected = {"antennas": [4, 6], "rf_chains": [2, 3], "max_users": [2, 2], "streams": 2, "phase_bits": 3}
    assert (expected | {"max_spectral_efficiency": 7.4}).items() <= band.items()


def test_none_takes_a_key_back(generate):
    keys = [
        "subcarriers",
        "receive_antennas",
        "rf_chains",
        "max_users",
        "phase_bits",
        "max_spectral_efficiency",
    ]
    given = "".join(f"{key} = 2\n" for key in keys)
    cleared = "".join(f'{key} = "none"\n' for key in keys)
    assert generate(f"{SMALL}{given}[thz]\n{cleared}[umb]\n{cleared}") == generate(SMALL)


def test_the_cell_free_file_spells_out_the_layouts_defaults(generate, root):
    short = 'layout = "cell_free"\nobjective = "proportional_fair"\nsub6.max_users = 4'
    assert generate((root / "examples/scenarios/cell_free.toml").read_bytes()) == generate(short)


def test_absorption_varies_across_a_band_unless_it_is_given(generate):
    def gains(text):
        thz = generate(f"{SMALL}[thz]\nstations = 1\n{text}")["bands"][0]
        return (np.array(thz["channels"]) ** 2).sum(axis=(-1, -2))

    band = "carrier_hz = 175e9\nbandwidth_hz = 20e9\nsubcarriers = 2\n"
    for gain, carrier in zip(gains(band), (170e9, 180e9), strict=True):
        assert gain.ravel() / gains(f"carrier_hz = {carrier}").ravel() == pytest.approx(1)
    low, high = gains(band + "absorption_per_m = 0.01")
    assert low / high == pytest.approx((180 / 170) ** 2)


@pytest.mark.parametrize(
    "saved",
    [
        SMALL.encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        SMALL.replace("\n", "\r\n").encode("utf-16-be"),
        SMALL.replace("\n", "\r\n"),
        SMALL.upper(),
        SMALL.replace("= 4", "= 4.0"),
        SMALL + 'architecture = "Fully_Connected"  # µ, “so”',
    ],
)
def test_files_as_people_save_them(generate, saved):
    assert generate(saved) == generate(SMALL)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n[thz]\nantenas = 4", 'line 3: thz.antenas: unknown key "antenas"; did you mean "antennas"?'),
        ("[thz]\ncarrier_ghz = 300", 'did you mean "carrier_hz"?'),
        ("length = 300", 'did you mean "length_m"?'),
        ("[thz]\nrician_factor = 3", "line 2: thz.rician_factor: unknown key"),
        ("users = 2\nUsers = 3", "line 2: Users: is already given on line 1"),
        ("[thz]\n[bands.THz]", "line 2: bands.THz: is already given on line 1"),
        ("users = 2.5", "line 1: users: must be a whole number from 1 to 2048, but is 2.5"),
        ("users = 9000000000000000000", "line 1: users: must be a whole number from 1 to 2048"),
        ('length_m = "350 m"', "line 1: length_m: must be a number, without quotes or a unit"),
        ("length_m = nan", "line 1: length_m: must be a number"),
        ("length_m = 2024-01-01", "line 1: length_m: is a date"),
        ("\nlength_m = 3,5", "line 2: length_m = 3,5: not valid TOML"),
        ("thz.architecture = “digital”", "line 1: has a character that is not ASCII"),
        ("# caf\xe9".encode("latin-1"), "UTF-8"),
        ("\n\nall_bands.bandwidth_hz = -1", "line 3: all_bands.bandwidth_hz: must be finite and above 0"),
        ("thz.absorption_per_m = -1", "line 1: thz.absorption_per_m: must be finite and at least 0"),
        ("umb.rician_factor = -1", "line 1: umb.rician_factor: must be at least 0"),
        ("thz.carrier_hz = 400", "line 1: thz.carrier_hz: must be from 1 to 1000 GHz"),
        ("weights = [1, 2]", "line 1: weights: must hold one value, or one for each of the 12 users"),
        ("user_positions_m = [1, 2]", "line 1: user_positions_m: must be a list of pairs"),
        ("user_positions_m = [[1, inf]]", "line 1: user_positions_m: must be finite"),
        ("users = 3\nuser_positions_m = [[1, 2]]", "line 1: users: is 3, but 1 positions are given"),
        ("motion.window_length_s = 0", "line 1: motion.window_length_s: must be finite and above 0"),
        ("weather = {temperature_c = 9, temperature_k = 280}", "give either this or temperature_k"),
        ("[weather]\ntemperature_c = -300", "line 2: weather.temperature_c:"),
        ("thz.absorption_per_m = 1\n[weather]", "line 2: weather: has no effect"),
        ("[bands.mine]", 'line 1: bands.mine: needs the key "channel"'),
        ("all_bands.stations = 0", "bands: none has a station"),
        ("users = 2000\nthz.antennas = 60000", "line 2: thz.antennas: stations × antennas × users come to"),
        pytest.param("a." * 100000 + "a = 1", "line 1: is nested more than 32 deep", id="dots"),
        pytest.param("a = " + "[" * 100000, "line 1: is nested more than 32 deep", id="brackets"),
        ("[|hz]", "line 1: [|hz]: not valid TOML"),
        ("thz.streams = 2", "line 1: thz.streams: must be from 1 to receive_antennas (1), but is 2"),
        ("thz.antenna_rows = 5", "line 1: thz.antenna_rows: must be a divisor of the 504 antennas"),
        ("thz.antennas = [4, 8]", "line 1: thz.antennas: must hold a value for each of the 5 stations"),
        ("thz.rf_chains = [4, 8]", "line 1: thz.rf_chains: must hold one value, or one for each of the 5"),
        ("thz.max_users = []", "line 1: thz.max_users: must hold one value, or one for each station"),
        ('thz.phase_bits = "4"', 'line 1: thz.phase_bits: must be a number without quotes, or "none"'),
        ('layout = "cell_free"\nsub6.rf_chains = 2', "line 2: sub6.rf_chains: needs an analog stage"),
        ('layout = "cell_free"\nthz.antennas = 2', "line 2: thz: unknown key"),
        ('layout = "cell_free"\nsub6.shadowing_db = -4', "line 2: sub6.shadowing_db: must be from 0 to 30"),
        ('umb = {architecture = "partially_connected", rf_chains = 85}', "umb.rf_chains: must be at most"),
        ('umb = {channel = "multipath", delay_spread_s = 30}', "umb.delay_spread_s: must be from 0 to 1"),
        ("umb.delay_spread_s = 1e-7", "line 1: umb.delay_spread_s: unknown key"),
        ("umb = {subcarriers = 2, bandwidth_hz = 16e9}", "umb.bandwidth_hz: must be below twice carrier_hz"),
        ("thz = {subcarriers = 2, carrier_hz = 1e12}", "line 1: thz.carrier_hz: must be from 1 to 1000 GHz"),
        ("thz.subcarriers = 60000", "line 1: thz.subcarriers: stations × antennas × users × subcarriers"),
        ("thz.error_variance = -20", "line 1: thz.error_variance: must be a share of each link's gain"),
        ("estimation_error = 1e-4\numb.error_variance = 0.1", "estimation_error: cannot go with error_var"),
    ],
)
def test_a_mistake_is_named_with_its_line(generate, tmp_path, text, message):
    error = generate(text, status=2)
    assert "my scénario.toml" in error
    assert message in error
    assert not (tmp_path / "problem.json").exists()
