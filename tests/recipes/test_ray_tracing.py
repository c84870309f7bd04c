"""Runs the tutorial docs/ray_tracing.md, and checks what it says and the tensors that it promises."""

import contextlib
import io
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import coband
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "ray_tracing.md").read_text("utf-8")
SCRIPT = ROOT / "examples" / "python" / "ray_traced.py"


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """The variables after the page's blocks have run in order, with `folder` and what they `printed`."""
    folder = tmp_path_factory.mktemp("tutorial")
    (folder / "page.py").write_text("\n".join(blocks("python")), "utf-8")
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as out:
        variables = runpy.run_path("page.py")
    return SimpleNamespace(**variables, folder=folder, printed=out.getvalue())


def test_the_page_has_the_script_word_for_word():
    script = SCRIPT.read_text("utf-8")
    assert "\n".join(blocks("python")) == script[script.index("\nimport ") + 1 :]


def test_the_figures_are_the_pages(tutorial):
    """With some room, since tracing depends a little on the processor."""

    def variations(text):
        return np.array(re.findall(r"sum +([\d.]+), least ([\d.]+) Gbit/s, gap +([\d.]+)%", text), float)

    found, stated = variations(tutorial.printed), variations(PAGE)
    assert found.shape == stated.shape == (4, 3)
    np.testing.assert_allclose(found[:, :2], stated[:, :2], rtol=0.05, atol=0.02)
    np.testing.assert_allclose(found[:, 2], stated[:, 2], atol=3)
    assert "faults: []" in tutorial.printed
    assert (tutorial.folder / "ray_traced.png").read_bytes().startswith(b"\x89PNG")


def test_the_beams_deliver_their_rates_through_sionnas_channels(tutorial):
    h = tutorial.paths.cfr(frequencies=[0.0], normalize_delays=False, out_type="numpy")[:, 0, :, :, 0, 0]
    beams = tutorial.result.bands[0]
    power = np.abs(np.einsum("knm,nmc,njc->kj", h, beams.analog, beams.digital)) ** 2
    sinr = power.diagonal() / (power.sum(axis=1) - power.diagonal() + 2e-12)
    np.testing.assert_allclose(100e6 * np.log2(1 + sinr), tutorial.result.rate_bps, rtol=1e-4, atol=1e3)


def test_the_mistakes_cost_most_of_the_rate(tutorial):
    for mistake in ({"convention": None}, {"channels": tutorial.paths.cfr(frequencies=[0.0])}):
        planned = coband.solve(coband.Problem([tutorial.band.replace(**mistake)]))
        assert coband.evaluate(tutorial.problem, planned).sum_rate_bps < 0.3 * tutorial.result.sum_rate_bps


def test_tensors_of_dr_jit(tutorial):
    h = tutorial.paths.cfr(frequencies=[0.0], normalize_delays=False, out_type="numpy")
    assert type(tutorial.parts[0]).__module__.startswith("drjit")
    np.testing.assert_array_equal(tutorial.band.channels, h)


def test_tensors_of_pytorch():
    torch = pytest.importorskip("torch")
    h = np.random.default_rng(1).normal(size=(2, 3, 4, 2)).astype(np.float32).view(np.complex64)[..., 0]
    tensor, learnt = torch.tensor(h), torch.tensor(h, requires_grad=True)
    forms = [
        tensor,
        learnt,
        torch.tensor(h.conj(), requires_grad=True).conj(),
        torch.tensor(h.T.copy()).permute(2, 1, 0),
        (learnt.real, learnt.imag),
        list(learnt),
    ]
    for form in forms:
        np.testing.assert_array_equal(coband.Band(channels=form).channels, h)
