"""Small seeded problems."""

import coband
import numpy as np

UNITS = {"bandwidth_hz": 1e6, "noise_w": 0.01, "power_w": 1, "cluster_size": 2, "architecture": "digital"}


def gaussian(*shape, seed=0):
    """Exact in half precision, so that every type holds the same numbers."""
    parts = np.random.default_rng(seed).normal(size=(2, *shape)).astype(np.float16).astype(float)
    return parts[0] + 1j * parts[1]


def problem_of(channels=None, top=None, **keys):
    channels = gaussian(3, 4, 5) if channels is None else channels
    return coband.Problem(bands=[coband.Band(channels=channels, **(UNITS | keys))], **(top or {}))


def delivered_bps(channels, band):
    """The rates of a flat band's beams, from the model's formula."""
    beams = band.digital if band.analog is None else np.einsum("nmc,nkc->nkm", band.analog, band.digital)
    assert np.all((abs(beams) ** 2).sum(axis=(1, 2)) <= 1 + 1e-6)
    received = abs(np.einsum("nkm,njm->kj", channels.conj(), beams)) ** 2
    own = np.diag(received)
    return 1e6 * np.log2(1 + own / (received.sum(axis=1) - own + 0.01))
