"""Prints the table of the paper's claims in docs/studies.md, from the shipped studies' results.

    python3 examples/studies/claims.py COHERENT INCOHERENT

Each folder holds a folder for each study. A claim is a list of paired differences that should all be
positive. It holds if every 95 % interval lies above 0, and does not hold if one lies below.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Samples = NDArray[np.float64]  # points × drops, or one point's drops
Curves = dict[str, Samples]  # by variant

SCALES = {"sum_rate_bps": 1e-9, "handovers": 1, "unconverged": 100, "min_rate_missed": 100}
MULTI, THZ = NETWORKS = ("Multi-band, ", "THz-only, ")
FULL, PARTIAL = ARRAYS = ("Fully connected, ", "Partially connected, ")
SMALL, LARGE = "6 users, 3 + 3 stations", "12 users, 5 + 5 stations"
STILL, MOVING, SPARSE = "λ/2, 0 m/s", "λ/2, 40 m/s", "2λ, 0 m/s"
EQUAL, DOUBLED = THZ + "equal clusters", THZ + "doubled clusters"
BLIND = ("ignore", "strongest")


class Claim(NamedTuple):
    study: str
    words: str
    differences: Callable[[Curves], list[Samples]]
    column: str = "sum_rate_bps"


def lead(curves: Curves, winner: str, loser: str) -> Samples:
    return curves[winner] - curves[loser]


def fall(curve: Samples) -> Samples:
    """From the first point to the last."""
    return np.asarray(curve[0] - curve[-1])


def far_field_loss(curves: Curves, case: str) -> Samples:
    return lead(curves, "Near field, " + case, "Far field, " + case)


def optimised_leads(curves: Curves, kinds: tuple[str, str]) -> list[Samples]:
    """Averaged over the sweep."""
    return [lead(curves, k + "optimised", k + m).mean(0) for k in kinds for m in ("strongest", "RZF")]


def multi_band_lead(curves: Curves, method: str) -> Samples:
    return lead(curves, MULTI + method, THZ + method)


def association_gain(curves: Curves) -> Samples:
    return lead(curves, MULTI + "optimised", MULTI + "strongest")


CLAIMS = [
    Claim(
        "convergence",
        "Algorithm 1 converges (share stopped by step 40, less 50 %)",
        lambda c: [50 - curve[-1] for curve in c.values()],
        "unconverged",
    ),
    Claim(
        "convergence",
        "A larger network needs more steps (share still running, over all steps)",
        lambda c: [lead(c, LARGE + s, SMALL + s).mean(0) for s in ("", ", local start")],
        "unconverged",
    ),
    Claim(
        "absorption",
        "Every method's rate falls as κ rises",
        lambda c: [fall(c[n]) for n in c if "bound" not in n],
    ),
    Claim("absorption", "Multi-band beats THz-only at every κ", lambda c: [*multi_band_lead(c, "optimised")]),
    Claim(
        "absorption",
        "Multi-band loses less than THz-only",
        lambda c: [-fall(multi_band_lead(c, "optimised"))],
    ),
    Claim(
        "absorption",
        "Optimised association beats `strongest` and RZF",
        lambda c: optimised_leads(c, NETWORKS),
    ),
    Claim(
        "absorption",
        "`strongest` catches up as κ rises, from its default",
        lambda c: [fall(association_gain(c)[1:])],
    ),
    Claim(
        "absorption",
        "THz-only `strongest` falls faster than optimised",
        lambda c: [-fall(lead(c, THZ + "optimised", THZ + "strongest"))],
    ),
    Claim("absorption", "RZF does better multi-band than THz-only", lambda c: [*multi_band_lead(c, "RZF")]),
    Claim(
        "blockage", "Multi-band beats THz-only at every density", lambda c: [*multi_band_lead(c, "optimised")]
    ),
    Claim("blockage", "Its lead grows with the density", lambda c: [-fall(multi_band_lead(c, "optimised"))]),
    Claim("blockage", "`strongest` catches up as blockers multiply", lambda c: [fall(association_gain(c))]),
    Claim(
        "blockage", "With most blockers, RZF does better THz-only", lambda c: [-multi_band_lead(c, "RZF")[-1]]
    ),
    Claim(
        "station_mix",
        "A mix (7 of 10 on THz) beats either band alone, on both arrays",
        lambda c: [c[a + "optimised"][7] - c[a + "optimised"][end] for a in ARRAYS for end in (0, -1)],
    ),
    Claim(
        "station_mix",
        "Fully connected beats partially connected at every mix",
        lambda c: [row for m in ("optimised", "strongest") for row in lead(c, FULL + m, PARTIAL + m)],
    ),
    Claim(
        "station_mix", "Optimised association beats `strongest` and RZF", lambda c: optimised_leads(c, ARRAYS)
    ),
    Claim(
        "near_field",
        "Far-field design loses more with more antennas",
        lambda c: [-fall(far_field_loss(c, STILL))],
    ),
    Claim(
        "near_field",
        "It loses more with wider spacing",
        lambda c: [*(far_field_loss(c, SPARSE) - far_field_loss(c, STILL))],
    ),
    Claim(
        "near_field",
        "It loses more at speed",
        lambda c: [*(far_field_loss(c, MOVING) - far_field_loss(c, STILL))],
    ),
    Claim(
        "near_field",
        "At wide spacing its rate levels off (first fall less last)",
        lambda c: [fall(c["Far field, " + SPARSE][:2]) - fall(c["Far field, " + SPARSE][-2:])],
    ),
    Claim(
        "cluster_size",
        "A larger cluster is not always better (THz-only, 4 against 2)",
        lambda c: [c[EQUAL][1] - c[EQUAL][3]],
    ),
    Claim(
        "cluster_size",
        "Handovers rise with cluster size, then fall (multi-band; sizes 1, 3, 5)",
        lambda c: [c["Multi-band"][2] - c["Multi-band"][end] for end in (0, -1)],
        "handovers",
    ),
    Claim(
        "cluster_size",
        "Multi-band makes fewer handovers than THz-only with doubled clusters, at every size",
        lambda c: [*lead(c, DOUBLED, "Multi-band")],
        "handovers",
    ),
    Claim(
        "cluster_size",
        "Multi-band has the higher rate at every size",
        lambda c: [*lead(c, "Multi-band", DOUBLED)],
    ),
    Claim(
        "handover_rate",
        "Ignoring handovers, THz-only suffers more from η",
        lambda c: [-fall(multi_band_lead(c, "ignore"))],
    ),
    Claim(
        "handover_rate",
        "`cost` beats `ignore` and `strongest` from η = 0.2",
        lambda c: [row for n in NETWORKS for m in BLIND for row in lead(c, n + "cost", n + m)[2:]],
    ),
    Claim(
        "handover_rate",
        "The rate of `weighted` does not fall with η",
        lambda c: [-fall(c[n + "weighted"]) for n in NETWORKS],
    ),
    Claim(
        "handover_rate",
        "`strongest` suffers less from η than `ignore`",
        lambda c: [fall(lead(c, n + "ignore", n + "strongest")) for n in NETWORKS],
    ),
    Claim(
        "handover_rate",
        "Under `cost`, multi-band beats THz-only from η = 0.2",
        lambda c: [*multi_band_lead(c, "cost")[2:]],
    ),
    Claim(
        "handover_count",
        "`cost` makes fewer handovers as η rises",
        lambda c: [fall(c[n + "cost"]) for n in NETWORKS],
        "handovers",
    ),
    Claim(
        "handover_count",
        "`strongest` makes fewer than `ignore`",
        lambda c: [lead(c, n + "ignore", n + "strongest")[0] for n in NETWORKS],
        "handovers",
    ),
    Claim(
        "handover_count",
        "Ignoring handovers, multi-band makes fewer than THz-only",
        lambda c: [-multi_band_lead(c, "ignore")[0]],
        "handovers",
    ),
    Claim(
        "min_rate",
        "`cost` has the highest rate at every minimum",
        lambda c: [row for n in NETWORKS for m in ("weighted", *BLIND) for row in lead(c, n + "cost", n + m)],
    ),
    Claim("min_rate", "Under `cost`, multi-band beats THz-only", lambda c: [*multi_band_lead(c, "cost")]),
    Claim(
        "min_rate",
        "THz-only, a minimum costs `weighted` more rate than `cost`",
        lambda c: [fall(lead(c, THZ + "weighted", THZ + "cost"))],
    ),
    Claim(
        "min_rate",
        "`cost` misses minimums less often than `weighted`, over the sweep",
        lambda c: [lead(c, n + "weighted", n + "cost").mean(0) for n in NETWORKS],
        "min_rate_missed",
    ),
    Claim(
        "imperfect_csi",
        "Every method's rate falls as χ rises",
        lambda c: [fall(curve) for curve in c.values()],
    ),
    Claim(
        "imperfect_csi",
        "At the largest χ, `strongest` beats `ignore`",
        lambda c: [lead(c, n + "strongest", n + "ignore")[-1] for n in NETWORKS],
    ),
    Claim(
        "imperfect_csi",
        "`cost` beats both at every χ",
        lambda c: [row for n in NETWORKS for m in BLIND for row in lead(c, n + "cost", n + m)],
    ),
]


def read_curves(folder: Path, column: str) -> Curves:
    values: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with (folder / "drops.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            values[row["method"]][row["point"]].append(float(row[column]) * SCALES[column])
    return {method: np.array(list(points.values())) for method, points in values.items()}


def verdict(claim: Claim, results: Path) -> str:
    """With the difference that is least in the claim's favour."""
    if not (results / claim.study).is_dir():
        return "not run"
    intervals = [
        (float(np.mean(d)), float(stats.sem(d) * stats.t.ppf(0.975, len(d) - 1)))
        for d in claim.differences(read_curves(results / claim.study, claim.column))
    ]
    mean, half = min(intervals, key=lambda interval: interval[0] + interval[1])
    word = "**does not hold**"
    if mean + half >= 0:
        mean, half = min(intervals, key=lambda interval: interval[0] - interval[1])
        word = "holds" if mean - half > 0 else "within noise"
    return f"{word} ({mean:+.2f} ± {half:.2f})"


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print("| Study | Claim | Coherent | Incoherent |\n|---|---|---|---|")
    for claim in CLAIMS:
        verdicts = " | ".join(verdict(claim, Path(folder)) for folder in sys.argv[1:])
        print(f"| `{claim.study}` | {claim.words} | {verdicts} |")


if __name__ == "__main__":
    main()
