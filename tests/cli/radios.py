"""Problems with the keys of real radios, and their rates worked out here from docs/model.md."""

import numpy as np
from networks import band_of, from_pairs, pairs, problem_of

WIDE_AXES = ["subcarrier", "station", "user", "receive_antenna", "antenna"]


def wide_channels(subcarriers=6, stations=3, users=4, receive_antennas=2, antennas=5):
    """No two axes are equally long, so exchanged ones cannot pass."""
    shape = (2, subcarriers, stations, users, receive_antennas, antennas)
    parts = np.random.default_rng(0).normal(size=shape).astype(np.float32)
    return parts[0].astype(float) + 1j * parts[1]


def wide_band(channels, **keys):
    return band_of(channels, subcarriers=channels.shape[0], receive_antennas=channels.shape[3]) | keys


def padded(channels, antennas):
    """Zeros after each station's own antennas."""
    own = np.arange(channels.shape[-1]) < np.array(antennas)[:, None]
    return channels * (own[:, None, None] if channels.ndim == 5 else own[:, None])


def every_key():
    """A wide hybrid band and a flat digital one, each with stations of different sizes."""
    wide = wide_band(
        padded(wide_channels(), [5, 3, 4]),
        streams=2,
        antennas=[5, 3, 4],
        rf_chains=[3, 2, 3],
        phase_bits=3,
        error_variance=np.linspace(0.001, 0.01, 12).reshape(3, 4).tolist(),
        max_spectral_efficiency=2.5,
    )
    flat = padded(wide_channels(stations=2, antennas=3)[0, :, :, 0], [2, 3])
    digital = band_of(flat, architecture="digital", antennas=[2, 3], max_users=[1, 2])
    return problem_of(wide, digital, objective="proportional_fair", weights=[1, 2, 1, 0.5])


def band_sinr(band, answer):
    """[subcarrier, user, stream], on a band without re-radiation."""
    h, x = from_pairs(band["channels"]), from_pairs(answer["digital"])
    if h.ndim == 3:
        h, x, combiner = h[None, :, :, None], x[None, :, :, None], np.ones((1, h.shape[1], 1, 1))
    else:
        combiner = from_pairs(answer["combiner"])
    if "analog" in answer:
        x = np.einsum("nmc,snjlc->snjlm", from_pairs(answer["analog"]), x)
    error = np.broadcast_to(band.get("error_variance", 0), h.shape[1:3])
    sinr = np.zeros(combiner.shape[:3])
    for s, k, i in np.ndindex(sinr.shape):
        if length := np.linalg.norm(combiner[s, k, i]):
            at_antennas = np.einsum("nrm,njlm->jlr", h[s, :, k].conj(), x[s])
            power = np.abs(at_antennas @ combiner[s, k, i].conj() / length) ** 2
            noise = band["noise_w"] / len(h) + error[:, k] @ (np.abs(x[s]) ** 2).sum(axis=(1, 2, 3))
            sinr[s, k, i] = power[k, i] / (power.sum() - power[k, i] + noise)
    return sinr


def true_rates(problem, result):
    """Each user's, on a problem without handovers."""
    rates = 0
    for band, answer in zip(problem["bands"], result["bands"], strict=True):
        efficiency = np.log2(1 + band_sinr(band, answer)).clip(0, band.get("max_spectral_efficiency"))
        rates += band["bandwidth_hz"] * efficiency.sum(axis=2).mean(axis=0)
    return rates


def random_result(problem):
    """Feasible beams for `every_key`, from no solver."""
    rng = np.random.default_rng(2)

    def noise(*shape):
        return rng.normal(size=shape) + 1j * rng.normal(size=shape)

    serves = np.array([[1, 1, 0, 1], [0, 1, 1, 0], [1, 0, 1, 1]])
    antennas = np.arange(5) < np.array([[5], [3], [4]])
    chains = np.arange(3) < np.array([[3], [2], [3]])
    wide = {
        "association": serves.tolist(),
        "analog": pairs(1j ** rng.integers(4, size=(3, 5, 3)) * antennas[:, :, None] * chains[:, None]),
        "digital": pairs(0.01 * noise(6, 3, 4, 2, 3) * serves[:, :, None, None] * chains[:, None, None]),
        "combiner": pairs(noise(6, 4, 2, 2)),
    }
    serves = np.array([[0, 0, 1, 0], [1, 0, 0, 1]])
    digital = padded(0.1 * noise(2, 4, 3) * serves[..., None], [2, 3])
    result = {"bands": [wide, {"association": serves.tolist(), "digital": pairs(digital)}]}
    rates = true_rates(problem, result)
    return result | {"rate_bps": rates.tolist(), "sum_rate_bps": rates.sum()}
