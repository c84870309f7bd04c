"""Arrays in every form, and mistakes."""

import coband
import numpy as np
import pytest
from samples import UNITS, gaussian, problem_of

H = gaussian(3, 4, 5)


class Tensor:
    """Offers its numbers only by DLPack."""

    def __dlpack__(self, **options):
        return H.__dlpack__(**options)

    def __dlpack_device__(self):
        return H.__dlpack_device__()


@pytest.mark.parametrize(
    ("channels", "keys"),
    [
        (np.asfortranarray(H), {}),
        (np.repeat(H, 2, axis=2)[::-1, :, ::2][::-1], {}),
        (H.astype(np.complex64), {}),
        (H.astype(">c16"), {}),
        (H.astype(np.clongdouble), {}),
        (H.tolist(), {}),
        (list(H), {}),
        (list(H), {"axes": ("station", "user", "antenna")}),
        (list(H.swapaxes(1, 2)), {"axes": ["antenna", "user"]}),
        (Tensor(), {}),
        ((H.real.astype(np.float16), H.imag.astype(np.float16)), {}),
        ((H.real, H.imag), {"axes": ["part", "station", "user", "antenna"]}),
        (H.real, {"imaginary": H.imag}),
        (np.stack([H.real, H.imag]), {"axes": ["part", "station", "user", "antenna"]}),
        (
            H.conj().transpose(1, 0, 2)[:, None],
            {"axes": ["user", 0, "station", "antenna"], "convention": "transpose"},
        ),
        (H.transpose(0, 2, 1).reshape(15, 4), {"axes": ["station*antenna", "user"], "stations": np.int32(3)}),
    ],
)
def test_each_form_holds_the_same_channels(channels, keys):
    assert np.array_equal(problem_of(channels, **keys).window(0).bands[0].channels, H)


@pytest.mark.parametrize("form", [lambda each: each, np.ndarray.tolist])
def test_stations_may_differ_in_size(form):
    band = problem_of([form(H[0]), form(H[1, :, :3])]).window(0).bands[0]
    assert band.antennas.tolist() == [5, 3] and np.array_equal(band.channels[1, :, :3], H[1, :, :3])


def test_a_problem_keeps_its_own_copy_and_cannot_change():
    channels = H.copy()
    problem = problem_of(channels)
    channels[:] = 0
    band = problem.bands[0]
    assert np.array_equal(band.channels, H) and band.cluster_size == 2 and band.keep is None
    with pytest.raises(AttributeError, match="replace"):
        band.power_w = 2
    louder = problem.replace([band.replace(power_w=2)], weights=2)
    assert coband.solve(louder).objective_bps > 2 * coband.solve(problem).objective_bps


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: coband.Band(channels=H, bandwith_hz=1), TypeError, 'did you mean "bandwidth_hz"'),
        (lambda: coband.Band(**UNITS), TypeError, "channels: is missing"),
        (lambda: problem_of(top={"weight": 1}), TypeError, 'did you mean "weights"'),
        (lambda: coband.solve(problem_of(), restart=2), TypeError, 'did you mean "restarts"'),
        (lambda: coband.solve(problem_of(), metod="rzf"), TypeError, 'did you mean "method"'),
        (lambda: coband.solve(problem_of(), "dualty"), ValueError, 'did you mean "duality"'),
        (lambda: coband.solve(problem_of(), threads=0), ValueError, "threads"),
        (lambda: coband.solve(problem_of(), lookahead=4), ValueError, "^lookahead: needs several windows"),
        (lambda: coband.solve(problem_of(), seed=2), TypeError, "Scenario"),
        (lambda: coband.solve(problem_of().bands[0]), TypeError, "must be a coband.Problem"),
        (lambda: coband.solve([]), ValueError, "one or more"),
        (lambda: coband.solve([problem_of(), problem_of(H[:2])]), ValueError, r"problems\[1\].*2 stations"),
        (lambda: coband.solve(problem_of(error_variance=0.1), "fp-mm"), ValueError, "use duality"),
        (lambda: coband.Problem([]), ValueError, "bands"),
        (lambda: coband.Scenario(thz={"antenas": 4}), ValueError, '^thz.antenas: .*did you mean "antennas"'),
        (lambda: coband.Scenario().draw(-1), ValueError, "seed"),
        (lambda: coband.Tracker(lookahead=3), ValueError, "foreseen"),
        (lambda: problem_of(power_w=[1, -1, 1]), ValueError, r"bands\[0\].power_w\[1\]"),
        (lambda: problem_of(power_w=[1, 1]), ValueError, "power_w"),
        (lambda: problem_of(noise_w=1j), ValueError, "must be real"),
        (lambda: problem_of(noise_w=float("nan")), ValueError, "noise_w"),
        (lambda: problem_of(cluster_size=1.5), ValueError, "whole number"),
        (lambda: problem_of(cluster_size=True), ValueError, "not true or false"),
        (lambda: problem_of(allowed=np.ones((4, 3))), ValueError, "3 by 4"),
        (lambda: problem_of(H * np.nan), ValueError, "finite"),
        (lambda: problem_of(H[:, :0]), ValueError, "empty"),
        (lambda: problem_of([]), ValueError, "empty"),
        (lambda: problem_of(H[None]), ValueError, "channels"),
        (lambda: problem_of("h.npy"), TypeError, "channels"),
        (lambda: problem_of(H.astype(object)), TypeError, "object"),
        (lambda: problem_of(np.ma.masked_less(H.real, 0)), ValueError, "masked"),
        (lambda: problem_of((H[0].real, H[1].real)), ValueError, "pass a list"),
    ],
)
def test_a_mistake_is_named(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_what_has_no_effect_is_warned_of():
    with pytest.warns(UserWarning, match="^amortise has no effect"):
        coband.solve([problem_of(), problem_of()], amortise=4)
