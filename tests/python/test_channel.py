"""coband.channel, against closed forms, ITU-R's example and scenarios."""

import pickle

import coband
import numpy as np
import pytest
from coband import channel

STATIONS = np.array([[0.0, 0.0], [-20.0, 35.0]])
USERS = np.array([[3.0, 4.0], [10.0, -6.0], [-7.0, 12.0]])
OFFSETS = USERS - STATIONS[:, None]
DISTANCES = np.linalg.norm(OFFSETS, axis=-1)
LIGHT = 299_792_458


def draw(model=None, stations=STATIONS, users=USERS, **keys):
    keys = {"carrier_hz": 8e9, "antennas": 4} | keys
    return channel.draw(model or channel.RicianChannel(), stations, users, **keys)


@pytest.mark.parametrize("rows", [1, 3])
@pytest.mark.parametrize("wavefront", ["near_field", "far_field"])
def test_array_response(rows, wavefront):
    wavelength = LIGHT / 28e9
    row, column = np.divmod(np.arange(12), 12 // rows)
    elements = 0.7 * wavelength * np.stack([column, 0 * row, row], axis=-1)
    rays = np.concatenate([OFFSETS, np.full((2, 3, 1), -5)], axis=-1)[:, :, None]
    if wavefront == "near_field":
        lengths = np.linalg.norm(rays - elements, axis=-1)
    else:
        first = np.linalg.norm(rays, axis=-1)
        lengths = first - (rays * elements).sum(-1) / first
    keys = {"antenna_rows": rows, "spacing_wavelengths": 0.7, "height_m": 5, "wavefront": wavefront}
    response = channel.array_response(STATIONS, USERS, carrier_hz=28e9, antennas=12, **keys)
    np.testing.assert_allclose(response, np.exp(-2j * np.pi * lengths / wavelength), atol=1e-9)


def test_array_response_on_subcarriers_and_receive_antennas():
    keys = {"subcarriers": 2, "bandwidth_hz": 4e8, "receive_antennas": 5, "receive_spacing_wavelengths": 2}
    response = channel.array_response(STATIONS, USERS, carrier_hz=8e9, antennas=4, **keys)
    along = OFFSETS[..., 0, None, None] + (2 * np.arange(5)[:, None] - np.arange(4) / 2) * LIGHT / 8e9
    turns = np.multiply.outer([7.9e9, 8.1e9], np.hypot(along, OFFSETS[..., 1, None, None])) / LIGHT
    np.testing.assert_allclose(response, np.exp(-2j * np.pi * turns), atol=1e-9)


@pytest.mark.parametrize(
    ("model", "kappa"),
    [
        (channel.ThzChannel(absorption_per_m=0.02), 0.02),
        (channel.ThzChannel(), channel.molecular_absorption_per_m(300e9)),
        (
            channel.ThzChannel(weather=channel.Weather(vapour_g_per_m3=20)),
            channel.molecular_absorption_per_m(300e9, channel.Weather(vapour_g_per_m3=20)),
        ),
    ],
)
def test_terahertz(model, kappa):
    drawn = draw(model, carrier_hz=300e9, antenna_gain_db=20)
    amplitude = 10 * LIGHT / 300e9 / (4 * np.pi * DISTANCES) * np.exp(-kappa * DISTANCES / 2)
    response = channel.array_response(STATIONS, USERS, carrier_hz=300e9, antennas=4)
    np.testing.assert_allclose(drawn.channels, amplitude[..., None] * response)
    np.testing.assert_allclose(drawn.reradiation**2, np.expm1(kappa * DISTANCES))


@pytest.mark.parametrize("model", [channel.RicianChannel(3, 2), channel.MultipathChannel(3, 2)])
def test_mean_and_gain_with_a_line_of_sight(model):
    samples = draw(model, [0, 0], np.tile([3, 4], (4000, 1))).channels[0]
    samples = samples / (LIGHT / 8e9 / (4 * np.pi) * 5**-1.5)
    response = channel.array_response([0, 0], [3, 4], carrier_hz=8e9, antennas=4)[0, 0]
    np.testing.assert_allclose(samples.mean(0), np.sqrt(2 / 3) * response, atol=0.04)
    np.testing.assert_allclose(samples.var(0), 1 / 3, rtol=0.08)


def test_rayleigh_gain_shadowing_and_blockage():
    users = np.tile([60, 80], (2000, 1))
    model = channel.RayleighChannel(gain_at_1m_db=-40, path_loss_exponent=3, shadowing_db=6)
    drawn = draw(model, [0, 0], users, antennas=64, blocker_density_per_m=0.005)
    gains = (abs(drawn.channels[0]) ** 2).mean(-1)
    assert (gains > 0).mean() == pytest.approx(np.exp(-0.5), abs=0.04)
    levels = channel.ratio_to_db(gains[gains > 0])
    assert (levels.mean(), levels.std()) == pytest.approx((-100, 6), abs=0.6)
    assert drawn.reradiation is None


@pytest.mark.parametrize("wide", [{}, {"subcarriers": 3, "receive_antennas": 2, "beam_squint": False}])
@pytest.mark.parametrize("kind", ["thz", "rician", "multipath", "rayleigh"])
def test_draws_are_those_of_a_scenario_and_suit_a_band(kind, wide):
    keys = {"carrier_hz": 100e9, "bandwidth_hz": 1e9, "antennas": 6, "antenna_rows": 2, "height_m": 3}
    keys |= {"antenna_gain_db": 10, "blocker_density_per_m": 0.01} | wide
    own = keys | {"channel": kind, "station_positions_m": STATIONS, "architecture": "digital"}
    scenario = coband.Scenario(
        user_positions_m=USERS, thz={"stations": 0}, umb={"stations": 0}, bands={"mine": own}, weather={}
    )
    problem = scenario.draw(seed=7)
    drawn = draw(getattr(channel, f"{kind.title()}Channel")(), seed=7, name="mine", **keys)
    np.testing.assert_allclose(drawn.channels, problem.bands[0].channels, rtol=1e-9)
    band = problem.bands[0].replace(channels=drawn.channels, reradiation=drawn.reradiation)
    expected = coband.solve(problem).sum_rate_bps
    assert coband.solve(coband.Problem(band)).sum_rate_bps == pytest.approx(expected, rel=1e-3)
    assert expected > 0


def test_seed_and_name_pick_the_draw():
    first = draw(seed=2).channels
    np.testing.assert_array_equal(
        draw(stations=STATIONS[:1], users=USERS[:2], seed=2).channels, first[:1, :2]
    )
    assert (draw(seed=3).channels != first).all()
    assert (draw(seed=2, name="other").channels != first).all()


def test_absorption():
    # The first of ITU-R's validation examples, whose pressure is that of the dry air alone.
    air = channel.Weather(pressure_hpa=1013.25 + 7.5 * 288.15 / 216.7)
    loss_db_per_km = channel.molecular_absorption_per_m(1e9, air) * 1e4 / np.log(10)
    assert isinstance(loss_db_per_km, float)
    assert loss_db_per_km == pytest.approx(0.00543956278523152, rel=1e-10)
    table = channel.molecular_absorption_per_m(np.array([[1e9, 400e9], [60e9, 183e9]]).T)
    assert table[1, 0] == pytest.approx(4.484e-3, abs=5e-7)
    saturated = channel.with_humidity(channel.Weather(temperature_k=293.15), 100)
    assert saturated.vapour_g_per_m3 == pytest.approx(17.3, abs=0.1)


def test_decibels():
    np.testing.assert_allclose(channel.db_to_ratio([[-10, 20]]), [[0.1, 100]])
    np.testing.assert_allclose(channel.ratio_to_db([1000, 0]), [30, -np.inf])
    assert (channel.dbm_to_w(40), channel.w_to_dbm(1e-3)) == pytest.approx((10, 0))


def test_pickling_and_printing():
    model = channel.ThzChannel(weather=channel.Weather(temperature_k=300))
    assert pickle.loads(pickle.dumps(model)) == model
    drawn = pickle.loads(pickle.dumps(draw(model)))
    assert repr(drawn) == "Channels(channels=<2 × 3 × 4>, reradiation=<2 × 3>)"


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: draw(antenas=3), TypeError, 'did you mean "antennas"'),
        (lambda: channel.RicianChannel(rician_facter=1), TypeError, 'did you mean "rician_factor"'),
        (lambda: draw(carrier_hz=None), TypeError, "carrier_hz: is missing"),
        (lambda: draw(subcarriers=4), TypeError, "bandwidth_hz: is missing"),
        (lambda: draw(carrier_hz=-1), ValueError, "^carrier_hz: must be finite and above 0"),
        (lambda: draw(antenna_rows=3), ValueError, "^antenna_rows: must be a divisor"),
        (lambda: draw(wavefront="flat"), ValueError, "wavefront: must be one of"),
        (lambda: draw(seed=-1), ValueError, "seed: must be from 0"),
        (lambda: draw(users=np.zeros((0, 2))), ValueError, "user_positions_m: must be one or more rows"),
        (lambda: draw(stations=[[0, 0, 9]]), ValueError, "height is height_m"),
        (lambda: draw(users=[[np.nan, 0]]), ValueError, r"user_positions\[0\]: must be finite"),
        (lambda: draw(users=STATIONS), ValueError, "from station 0 to user 0, 0 m apart"),
        (lambda: draw("rician"), TypeError, "model: must be"),
        (lambda: draw(channel.RicianChannel(rician_factor=-1)), ValueError, "rician_factor: must be"),
        (lambda: channel.MultipathChannel(paths=1.5), ValueError, "paths: must be a whole number"),
        (lambda: channel.ThzChannel(0.1, channel.Weather()), ValueError, "cannot go with weather"),
        (lambda: channel.Weather(temperature_k=-5), ValueError, "temperature_k: must be"),
        (lambda: channel.molecular_absorption_per_m(400), ValueError, "from 1 to 1000 GHz"),
        (lambda: channel.w_to_dbm(-1), ValueError, "power_w: must be at least 0"),
    ],
)
def test_errors_name_their_cause(call, kind, message):
    with pytest.raises(kind, match=message):
        call()
