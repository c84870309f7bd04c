"""Loading and saving, in the formats of the command."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ._array_files import read_array
from ._arrays import frozen_array, is_ragged
from ._keys import BandKeys, ProblemKeys, spelt
from ._problem import Problem, problem_from
from ._records import Record, read_mat, read_npz, write_record
from ._results import RESULT_FORMAT, Result, result_from
from ._text import read_json

PROBLEM_FORMAT, FRONT_FORMAT = "coband-problem/1", "coband-front/1"
FLAT_AXES = ["station", "user", "antenna"]
WIDE_AXES = ["subcarrier", "station", "user", "receive_antenna", "antenna"]
REFERENCE_KEYS = ("file", "variable", "imaginary", "axes", "stations", "convention")
USER_LISTS = ("users_short", "users_left_out", "users_in_proof")
SINGLE_VALUES = {
    **dict.fromkeys(("sum_rate_bps", "objective_bps", "upper_bound_bps", "handover_price_bps"), float),
    **dict.fromkeys(("seconds", "bound_seconds", "gap"), float),
    **{"handovers": int, "iterations": int, "converged": bool, "proved_infeasible": bool},
}


def listed(value: Any) -> list[Any]:
    """MATLAB writes a struct array of one as a bare object."""
    return value if isinstance(value, list) else [value]


def from_pairs(value: Any, field: str) -> Any:
    if isinstance(value, np.ndarray):
        return value
    pairs = frozen_array(value, field)
    if pairs.shape[-1:] != (2,):
        raise ValueError(f"{field}: each entry must be a pair [re, im]")
    return pairs[..., 0] + 1j * pairs[..., 1]


def is_wide(band: Record) -> bool:
    return "subcarriers" in band or "receive_antennas" in band


def inline_channels(channels: Any, band: Record) -> Any:
    if not isinstance(channels, list):
        return from_pairs(channels, "channels")
    try:
        stations = [list(each) for each in zip(*channels, strict=True)] if is_wide(band) else channels
    except (TypeError, ValueError):
        stations = []
    return (
        [from_pairs(each, "channels") for each in stations]
        if is_ragged(stations)
        else from_pairs(channels, "channels")
    )


def referenced_channels(reference: Any, band: Record, folder: Path) -> Record:
    keys = spelt(reference, REFERENCE_KEYS)
    axes = len(listed(keys.get("axes", WIDE_AXES if is_wide(band) else FLAT_AXES)))

    def read(source: Record) -> Any:
        name = str(source["file"])
        return read_array(
            folder / (name if (folder / name).exists() else name.replace("\\", "/")),
            source.get("variable"),
            axes,
        )

    channels = read(keys)
    if (other := keys.get("imaginary")) is not None:
        parts = read(
            spelt(other, REFERENCE_KEYS[:2]) if isinstance(other, dict) else keys | {"variable": other}
        )
        pairs = list(zip(listed(channels), listed(parts), strict=True))
        if any(re.shape != im.shape or np.iscomplexobj(re) or np.iscomplexobj(im) for re, im in pairs):
            raise ValueError("imaginary: both parts must be real, and of one shape")
        joined = [re + 1j * im for re, im in pairs]
        channels = joined if isinstance(channels, list) else joined[0]
    return {"channels": channels} | {
        key: keys[key] for key in ("axes", "stations", "convention") if key in keys
    }


def band_from(given: Record, folder: Path) -> Record:
    band = {
        key: value
        for key, value in spelt(given, BandKeys.__annotations__).items()
        if not (isinstance(value, list) and not value)
    }
    channels = band["channels"]
    if isinstance(channels, dict):
        return band | referenced_channels(channels, band, folder)
    if not (isinstance(channels, list) and isinstance(channels[0], dict)):
        return band | {"channels": inline_channels(channels, band)}
    stations = [referenced_channels(each, band, folder) for each in channels]
    arrays = [station.pop("channels") for station in stations]
    if any(station != stations[0] for station in stations):
        raise ValueError("channels: here, all stations' files must have the same axes and convention")
    return band | stations[0] | {"channels": arrays}


def result_arrays(record: Record) -> Record:
    """Gives each key of a stored result its type and its axes."""

    def shaped(value: Any, axes: int) -> Any:
        array = np.asarray(value)
        return array.ravel() if axes == 1 else array.reshape(array.shape + (1,) * (axes - array.ndim))

    def band_arrays(band: Record) -> Record:
        wide = "combiner" in band or np.ndim(band.get("sinr", 0)) == 3
        beams = {"analog": 3, "digital": 5 if wide else 3, "combiner": 4}
        typed = {
            key: shaped(from_pairs(band[key], key).astype(complex, copy=False), axes)
            for key, axes in beams.items()
            if key in band
        }
        if "sinr" in band:
            typed["sinr"] = shaped(band["sinr"], 3 if wide else 1).astype(float)
        return band | typed | {"association": shaped(band["association"], 2)}

    typed: Record = {
        key: kind(np.asarray(record[key]).item()) for key, kind in SINGLE_VALUES.items() if key in record
    }
    typed |= {key: shaped(record.get(key, []), 1).astype(np.int64) for key in USER_LISTS}
    typed["rate_bps"] = shaped(record["rate_bps"], 1).astype(float)
    typed["bands"] = [band_arrays(band) for band in listed(record.get("bands", []))]
    typed["windows"] = [result_arrays(window) for window in listed(record.get("windows", []))]
    if "trace" in record:
        typed["trace"] = {key: shaped(steps, 1) for key, steps in record["trace"].items()}
    return record | typed


def load(path: str | PathLike[str]) -> Problem | Result | list[Result]:
    """Reads a problem (.json), or a result or a front of results (.json, .npz or .mat).

    A problem may name array files, as for the command. Those of MATLAB and HDF5 need the extra "files".
    """
    file = Path(path)
    try:
        suffix = file.suffix.lower()
        if suffix == ".toml":
            raise ValueError("is not a problem or a result; a scenario is read by coband.Scenario.load")
        record = (
            read_npz(file) if suffix == ".npz" else read_mat(file) if suffix == ".mat" else read_json(file)
        )
        kind = next((value for key, value in record.items() if key.lower() == "format"), None)
        if kind == RESULT_FORMAT:
            return result_from(result_arrays(record))
        if kind == FRONT_FORMAT:
            return [result_from(result_arrays(point)) for point in listed(record["points"])]
        if kind != PROBLEM_FORMAT:
            raise ValueError(
                f"format: must be {PROBLEM_FORMAT}, {RESULT_FORMAT} or {FRONT_FORMAT}, but is {kind!r}"
            )
        keys = spelt(record, ["format", "bands", *ProblemKeys.__annotations__])
        return problem_from(
            keys | {"bands": [band_from(band, file.parent) for band in listed(keys["bands"])]}
        )
    except KeyError as error:
        raise ValueError(f"{file}: {error.args[0]}: is missing") from error
    except (TypeError, ValueError, AttributeError, IndexError, RecursionError) as error:
        raise ValueError(f"{file}: {error}") from error


def load_problem(path: str | PathLike[str]) -> Problem:
    """`load`, for a file that must hold a problem."""
    if isinstance(found := load(path), Problem):
        return found
    raise ValueError(f"{path}: holds a result, not a problem")


def load_result(path: str | PathLike[str]) -> Result:
    """`load`, for a file that must hold one result."""
    if isinstance(found := load(path), Result):
        return found
    raise ValueError(
        f"{path}: holds {'a problem' if isinstance(found, Problem) else 'a front'}, not one result"
    )


def problem_record(problem: Problem, path: Path) -> Record:
    record = problem._compiled.record(0)
    if path.suffix.lower() != ".json":
        raise ValueError(f"{path}: a problem's name must end in .json")
    if problem.windows == 1:
        return record
    windows = [problem._compiled.record(index)["bands"] for index in range(problem.windows)]
    beside = path.with_suffix(".channels.npz")
    write_record(
        {f"band_{b}": np.stack([each[b]["channels"] for each in windows]) for b in range(len(problem.bands))},
        beside,
    )
    for b, band in enumerate(record["bands"]):
        axes = ["window", *(WIDE_AXES if is_wide(band) else FLAT_AXES)]
        band["channels"] = {"file": beside.name, "variable": f"band_{b}", "axes": axes}
    return record


def save(thing: Problem | Result | Sequence[Result], path: str | PathLike[str]) -> None:
    """Writes a problem as .json, or a result or a front as .json, .npz or .mat. The command reads them all.

    The channels of a problem with several windows go beside it, in NAME.channels.npz.
    """
    file = Path(path)
    if isinstance(thing, Problem):
        record = problem_record(thing, file)
    elif isinstance(thing, Result):
        record = thing.as_dict()
    elif (
        isinstance(thing, list | tuple)
        and thing
        and all(
            getattr(each, "handover_price_bps", None) is not None and isinstance(each, Result)
            for each in thing
        )
    ):
        record = {"format": FRONT_FORMAT, "points": [point.as_dict() for point in thing]}
    else:
        raise TypeError(
            f"save(thing, path) takes a Problem, a Result or a front, but got {type(thing).__name__}"
        )
    write_record(record, file)
