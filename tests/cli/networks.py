"""Small random problems for the tests, and the forms in which they are saved."""

import json
import os
import resource

import numpy as np

METHODS = ["duality", "fp-mm", "fp-bnb", "exhaustive", "strongest", "rzf", "wmmse", "mmse"]


def random_channels(stations=3, users=4, antennas=5, seed=0):
    """Exact in single precision, so that every file type holds the same numbers."""
    parts = np.random.default_rng(seed).normal(size=(2, stations, users, antennas)).astype(np.float32)
    return parts[0].astype(float) + 1j * parts[1]


def pairs(values):
    return np.stack([np.real(values), np.imag(values)], axis=-1).tolist()


def from_pairs(values):
    return np.asarray(values) @ [1, 1j]


def band_of(channels, **keys):
    """A band around an array, or around a reference to an array file."""
    return {
        "name": "test",
        "bandwidth_hz": 1e6,
        "noise_w": 0.01,
        "power_w": 1.0,
        "cluster_size": 2,
        "architecture": "fully_connected",
        "channels": pairs(channels) if isinstance(channels, np.ndarray) else channels,
        **keys,
    }


def problem_of(*bands, **keys):
    return {"format": "coband-problem/1", "bands": list(bands), **keys}


def save(path, problem):
    path.write_text(json.dumps(problem))
    return path


def outcome(result):
    """A result without its timing, which differs from run to run."""
    return {key: value for key, value in result.items() if key != "seconds"}


def in_little_memory():
    """For `preexec_fn`: makes a large allocation fail, unless a sanitizer needs the room."""
    if not os.environ.get("COBAND_SANITIZE"):
        resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20))
