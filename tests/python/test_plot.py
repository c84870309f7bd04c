"""What coband.plot draws is read back from the figure, and compared with the result."""

import io
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import coband
import numpy as np
import pytest

matplotlib = pytest.importorskip("matplotlib")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as a layout that collapses

SCENARIO = coband.Scenario(users=4)
LAYOUT = SCENARIO.layout()


@pytest.fixture(scope="module")
def result():
    return coband.solve(SCENARIO, bound=True)


@pytest.fixture(scope="module")
def drive():
    return coband.solve(coband.Scenario(users=3, motion={"window_count": 12}), bound=True)


def drawn(axes, name):
    (found,) = (each for each in axes.collections if each.get_gid() == name)
    return found


def words(figure):
    return "\n".join(text.get_text() for text in figure.findobj(matplotlib.text.Text))


def made_up(serves, name="", rate_bps=1e6):
    rates = rate_bps * serves.any(axis=0)
    return coband.Result("solved", rates.sum(), rates.sum(), rates, bands=(coband.BandResult(serves, name),))


def test_a_map_joins_each_user_to_its_stations(result):
    figure = coband.plot(result, LAYOUT)
    for axes, band, stations in zip(figure.axes[:-1], result.bands, LAYOUT.stations, strict=True):
        links = [(stations[n], LAYOUT.users[k]) for n, k in np.argwhere(band.association)]
        np.testing.assert_array_equal(drawn(axes, "links").get_segments(), links)
        np.testing.assert_array_equal(drawn(axes, "idle").get_offsets(), stations[~band.association.any(1)])
        assert axes.get_title("left") == band.name
    np.testing.assert_allclose([bar.get_height() for bar in figure.axes[-1].patches], result.rate_bps / 1e9)
    assert figure.axes[-1].get_ylabel() == "rate (Gbit/s)"


def test_positions_may_be_lists_with_heights_and_shared_by_the_bands(result):
    users, stations = (np.insert(each, 2, 10, axis=1).tolist() for each in (LAYOUT.users, LAYOUT.stations[0]))
    figure = coband.plot(result, users=users, stations=stations)
    np.testing.assert_array_equal(drawn(figure.axes[1], "users").get_offsets(), LAYOUT.users)
    busy = result.bands[1].association.any(axis=1)
    np.testing.assert_array_equal(drawn(figure.axes[1], "stations").get_offsets(), LAYOUT.stations[0][busy])


def test_without_positions_it_is_a_table(result):
    for axes, band in zip(coband.plot(result).axes[:-1], result.bands, strict=True):
        np.testing.assert_array_equal(
            drawn(axes, "links").get_offsets()[:, ::-1], np.argwhere(band.association)
        )


def test_the_gap_is_the_objectives(result):
    text = words(coband.plot(replace(result, objective_bps=3e9, upper_bound_bps=4e9)))
    assert "objective 3 Gbit/s, bound 4 Gbit/s, gap 25.00 %" in text
    assert "bound" not in words(coband.plot(replace(result, upper_bound_bps=None)))
    assert "gap" not in words(coband.plot(replace(result, upper_bound_bps=0.0)))


def test_users_below_their_minimum_are_marked():
    figure = coband.plot(coband.solve(coband.Scenario(users=3, min_rate_bps=[0, 1e13, 0])))
    assert drawn(figure.axes[-1], "short").get_offsets()[:, 0].tolist() == [1]
    assert "1 user below the minimum rate" in words(figure)


def test_a_trajectory_shows_every_link_and_handover(drive):
    figure, marks = coband.plot(drive), 0
    for index, axes in enumerate(figure.axes[:2]):
        serves = np.stack([window.bands[index].association for window in drive.windows])
        bars, taken = drawn(axes, "spells"), set()
        colours = [matplotlib.colormaps["Set3"](station) for station in range(serves.shape[1])]
        shown = np.zeros_like(serves)
        for path, colour in zip(bars.get_paths(), bars.get_facecolors(), strict=True):
            (left, top), (right, _) = path.vertices.min(axis=0), path.vertices.max(axis=0)
            for window in range(round(left + 0.5), round(right + 0.5)):
                assert (window, top) not in taken  # No bar hides another.
                taken.add((window, top))
                shown[window, colours.index(tuple(colour)), round(top)] = True
        np.testing.assert_array_equal(shown, serves)
        marked = np.round(drawn(axes, "handovers").get_offsets() + np.array([0.5, 0])).tolist()
        assert sorted(marked) == sorted((np.argwhere(serves[1:] & ~serves[:-1])[:, [0, 2]] + [1, 0]).tolist())
        marks += len(marked)
    assert marks == drive.handovers > 0
    rates, bounds = (steps.get_data().values * 1e9 for steps in figure.axes[2].patches)
    np.testing.assert_allclose(rates, [window.sum_rate_bps for window in drive.windows])
    np.testing.assert_allclose(bounds, [window.upper_bound_bps for window in drive.windows])


@pytest.mark.parametrize("kind", ["map", "table", "trajectory"])
@pytest.mark.parametrize(("users", "stations", "share"), [(1, 1, 1), (2, 3, 0), (200, 400, 0.01)])
def test_any_size_fits_its_figure(kind, users, stations, share):
    """One user stands at its station; nobody is served; a crowd."""
    random = np.random.default_rng(1)
    found = made_up(random.random((stations, users)) < share)
    places = {"users": random.random((users, 2)) * share, "stations": random.random((stations, 2)) * share}
    if users == 1:
        places["stations"] = places["users"]
    if kind == "trajectory":
        found = replace(found, bands=(), windows=(found, found))
    figure = coband.plot(found, **(places if kind == "map" else {}))
    figure.draw_without_rendering()
    assert figure.get_figheight() < 20
    for axes in figure.axes:
        assert axes.get_window_extent().height > 0.5 * figure.dpi
        labels = [label.get_window_extent() for label in axes.get_xticklabels()]
        assert not any(one.overlaps(other) for one, other in pairwise(labels))


def test_names_are_plain_text():
    name, out = r"$\nonsense{$ _5 <&>", io.StringIO()
    with matplotlib.rc_context({"text.usetex": True}):
        figure = coband.plot(made_up(np.ones((1, 1), bool), name), title="$x^$")
    assert not any(text.get_usetex() for text in figure.texts)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(out, format="svg")
    assert r">$\nonsense{$ _5 &lt;&amp;&gt;<" in out.getvalue()
    assert ">$x^$<" in out.getvalue()


def test_it_draws_on_a_given_figure_once(result):
    figure = coband.plot(result)
    with pytest.raises(ValueError, match="without axes"):
        coband.plot(result, figure=figure)
    figure.clear()
    assert coband.plot(result, figure=figure) is figure
    assert len(figure.axes) == 3


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"users": LAYOUT.users}, TypeError, "needs both"),
        ({"layout": LAYOUT.users}, TypeError, "say users= and stations="),
        ({"layout": LAYOUT, "users": LAYOUT.users}, TypeError, "cannot be given with"),
        ({"layout": replace(LAYOUT, users=LAYOUT.users.T)}, ValueError, r"each of 4 users.*\(2, 4\)"),
        ({"layout": replace(LAYOUT, users=LAYOUT.users * 1j)}, ValueError, "users: must be real"),
        ({"layout": replace(LAYOUT, users=LAYOUT.users * np.nan)}, ValueError, "users: must be finite"),
        ({"layout": replace(LAYOUT, stations=LAYOUT.stations[:1])}, ValueError, "the result has 2"),
        ({"users": LAYOUT.users, "stations": [[0, 0]]}, ValueError, "5 stations of band 0"),
        ({"users": LAYOUT.users, "stations": "here"}, TypeError, "stations: must be a number"),
    ],
)
def test_wrong_positions_are_refused(result, keys, error, message):
    with pytest.raises(error, match=message):
        coband.plot(result, **keys)


def test_wrong_results_are_refused(result, drive):
    with pytest.raises(TypeError, match="but is list"):
        coband.plot([result])
    with pytest.raises(ValueError, match="no bands"):
        coband.plot(replace(result, bands=()))
    with pytest.raises(ValueError, match="is a trajectory"):
        coband.plot(drive, LAYOUT)
    with pytest.raises(ValueError, match="the same bands, stations and users"):
        coband.plot(replace(drive, windows=(*drive.windows, result)))


def test_matplotlib_is_optional_and_pyplot_is_never_loaded():
    script = """if True:
        import io, sys, coband
        result = coband.solve(coband.Scenario(users=1))
        assert "matplotlib" not in sys.modules
        sys.modules["matplotlib"] = None
        try:
            coband.plot(result)
        except ImportError as error:
            print(error)
        del sys.modules["matplotlib"]
        coband.plot(result).savefig(io.BytesIO())
        assert "matplotlib.pyplot" not in sys.modules
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert 'pip install "coband[plot]"' in done.stdout
