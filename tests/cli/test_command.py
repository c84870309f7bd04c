"""The command line: usage, scenarios, moving users, the front, and pictures."""

import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from networks import METHODS, band_of, outcome, problem_of, random_channels, save

SMALL = "users = 4\n[thz]\nstations = 3\nantennas = 16\n[umb]\nstations = 2\nantennas = 8\ncluster_size = 1\n"
MOVING = SMALL + "[motion]\nwindow_count = 3\n"
needs_gnuplot = pytest.mark.skipif(not shutil.which("gnuplot"), reason="needs gnuplot")


@pytest.fixture
def scenario(tmp_path):
    def write(text):
        (tmp_path / "scenario.toml").write_text(text)
        return tmp_path / "scenario.toml"

    return write


@pytest.fixture
def generate(coband, tmp_path):
    def run(path, *flags):
        coband("generate", path, "--out", "generated.json", *flags)
        return json.loads((tmp_path / "generated.json").read_text())

    return run


def texts_in(picture):
    return " ".join(ElementTree.parse(picture).getroot().itertext())


def test_help_and_version(coband):
    assert re.fullmatch(r"coband \d+\.\d+\.\d+\n", coband("--version").stdout)
    for name in ("solve", "compare", "generate", "conic", "study", "merge"):
        assert name in coband("--help").stdout
        assert f"coband {name}" in coband(name, "--help").stdout


def test_the_manual_lists_every_flag(coband, root):
    manual = (root / "docs" / "command.md").read_text()
    for name in ("solve", "compare", "generate", "audit"):
        assert not {
            flag for flag in re.findall(r"--[a-z-]+", coband(name, "--help").stdout) if flag not in manual
        }


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "subcommand"),
        ("slove p.json", 'did you mean "solve"'),
        ("solve", "INPUT"),
        ("solve p.json --metod rzf", "--metod"),
        ("solve p.json --method dualty", 'did you mean "duality"'),
        ("solve p.json --handover free", "cost, weighted, ignore"),
        ("solve p.json --threads 0", "--threads"),
        ("solve p.json --restarts -1", "--restarts"),
        ("solve p.json --seed -1", "--seed"),
        ("solve p.json --seed 1.5", "--seed"),
        ("solve p.json --time-limit nan", "--time-limit"),
        ("solve p.json --tolerance -1", "tolerance"),
        ("solve p.json --front", "previous_association"),
        ("solve h.npy", "name it in a problem file"),
        ("generate p.json", "--out"),
        ("generate p.json --out q.json", "takes a scenario"),
    ],
)
def test_bad_usage_is_explained(coband, tmp_path, words, cause):
    save(tmp_path / "p.json", problem_of(band_of(random_channels())))
    done = coband(*words.split(), status=2)
    assert cause in done.stderr and not done.stdout


@pytest.mark.parametrize("method", METHODS)
def test_a_scenario_solves_as_its_generated_problem_does(solve, generate, scenario, method):
    path = scenario(SMALL)
    direct, generated = (
        solve(path, "--seed", 7, "--method", method),
        solve(generate(path, "--seed", 7), "--method", method),
    )
    assert direct["method"] == method
    assert (direct["rate_bps"], direct["bands"]) == (generated["rate_bps"], generated["bands"])


def test_the_seed_is_decimal_and_picks_the_drop(generate, scenario):
    path = scenario(SMALL)
    assert generate(path, "--seed", "010") == generate(path, "--seed", "10.0") != generate(path, "--seed", 8)
    assert generate(path) == generate(path, "--seed", 1) != generate(path, "--seed", 2**64 - 1)


def test_threads_do_not_change_the_result(solve, scenario):
    path = scenario("users = 24\n")
    assert outcome(solve(path, "--threads", 2, "--no-beams")) == outcome(solve(path, "--no-beams"))


@pytest.mark.parametrize("method", METHODS)
def test_minimum_rates_out_of_reach_give_status_3_and_the_users(coband, solve, method):
    result = solve(
        problem_of(band_of(random_channels()), min_rate_bps=[0, 0, 1e9, 0]), "--method", method, status=3
    )
    assert result["status"] == "min_rate_unmet" and result["users_short"] == [2]
    assert "fall short: 2\n" in coband("solve", "problem.json", "--method", method, status=3).stderr


@pytest.mark.parametrize("method", ["duality", "fp-mm", "fp-bnb", "exhaustive", "wmmse"])
def test_a_time_limit_still_gives_a_valid_allocation(solve, verifier, method):
    problem = problem_of(band_of(random_channels()))
    result = solve(problem, "--method", method, "--time-limit", 0, "--refine")
    assert not result["converged"] and result["sum_rate_bps"] > 0 and not verifier(problem, result)[1]


@pytest.mark.parametrize("method", ["wmmse", "mmse"])
def test_the_mmse_baselines_verify_and_only_score_minimum_rates(solve, verifier, method):
    problem = problem_of(band_of(random_channels()))
    free = solve(problem, "--method", method)
    assert not verifier(problem, free)[1]
    just_above = [1.01 * free["rate_bps"][0], 0, 0, 0]
    short = solve(problem | {"min_rate_bps": just_above}, "--method", method, status=3)
    assert short["rate_bps"] == free["rate_bps"] and short["users_short"] == [0]


def test_wmmse_refuses_restarts_and_compare_says_that_it_runs_without(coband, scenario):
    path = scenario(SMALL)
    assert "restarts" in coband("solve", path, "--method", "wmmse", "--restarts", 2, status=2).stderr
    words = ["compare", path, "--methods", "duality,wmmse,mmse"]
    assert not coband(*words).stderr
    done = coband(*words, "--restarts", 2)
    assert "wmmse" in done.stderr and "--restarts" in done.stderr
    rates = {name: float(rate) for name, rate in re.findall(r"^(\w+) +([\d.]+) +[\d.]+ ", done.stdout, re.M)}
    assert list(rates) == ["duality", "wmmse", "mmse"]
    assert rates["duality"] >= rates["wmmse"] >= rates["mmse"]


def test_help_names_every_method(coband):
    assert set(METHODS) <= set(re.findall(r"[\w-]+", coband("solve", "--help").stdout))


def test_refine_improves_on_another_method(solve, scenario):
    path = scenario(SMALL)
    assert (
        solve(path, "--method", "rzf", "--refine")["sum_rate_bps"]
        > solve(path, "--method", "rzf")["sum_rate_bps"]
    )


def test_the_fractional_methods_report_their_trace_and_gap(solve):
    problem = problem_of(band_of(random_channels()))
    trace = solve(problem, "--method", "fp-mm", "--free-steps", 2, "--penalty", 0.5, "--penalty-growth", 2)[
        "trace"
    ]
    assert trace["iteration"] == list(range(1, len(trace["objective_bps"]) + 1))
    assert trace["penalty"][:4] == [0, 0, 0.5, 1] and trace["largest_fractional_share"][-1] == 0
    assert solve(problem, "--method", "fp-bnb", "--gap", 0.01)["gap"] <= 0.01
    assert not solve(problem, "--method", "fp-mm", "--max-steps", 2)["converged"]


def test_a_fixed_association_is_the_strongest_stations(solve):
    problem = problem_of(band_of(random_channels()))
    fixed = solve(problem, "--method", "fp-mm", "--fixed-association", "--start", "matched_filter")
    assert fixed["bands"][0]["association"] == solve(problem, "--method", "rzf")["bands"][0]["association"]


def test_moving_users_are_reported_window_by_window(coband, solve, scenario):
    result = solve(scenario(MOVING))
    start, *moves = windows = result["windows"]
    assert len(moves) == 3 and start["handovers"] == 0
    for before, window in zip(windows, moves, strict=False):
        pairs = zip(before["bands"], window["bands"], strict=True)
        assert window["handovers"] == sum(
            np.greater(new["association"], old["association"]).sum() for old, new in pairs
        )
    assert result["handovers"] == sum(window["handovers"] for window in moves)
    assert result["sum_rate_bps"] == pytest.approx(np.mean([window["sum_rate_bps"] for window in moves]))
    report = coband("solve", "scenario.toml").stdout
    for index, window in enumerate(moves, 1):
        assert re.search(
            rf"^{index} +{window['sum_rate_bps'] / 1e9:.3f} +\S+ +{window['handovers']} ", report, re.M
        )


@pytest.mark.parametrize("knowledge", ["", "estimation_error = 1e-3\n"])
def test_each_window_is_scored_on_its_true_channels(solve, generate, scenario, verifier, knowledge):
    path = scenario(knowledge + MOVING)
    for index, window in enumerate(solve(path)["windows"]):
        assert not verifier(generate(path, "--window", index), window)[1]


def test_the_front_trades_handovers_for_rate(coband, generate, scenario, verifier, tmp_path):
    problem = generate(scenario("[motion]\n"), "--window", 1)
    coband("solve", "scenario.toml", "--front", "--out", "front.json")
    points = json.loads((tmp_path / "front.json").read_text())["points"]
    assert len(points) > 2 and points[0]["handovers"] == 0
    for key in ("handovers", "sum_rate_bps"):
        assert np.all(np.diff([point[key] for point in points]) > 0)
    assert not any(verifier(problem, point)[1] for point in points)


@needs_gnuplot
def test_compare_tabulates_the_default_corridor_and_draws_its_map(coband, tmp_path):
    report = coband("compare", "--plot", "map.svg").stdout
    rates = {
        name: float(rate) for name, rate in re.findall(r"^(\S+) +([\d.]+) +[\d.]+ +[\d.]+$", report, re.M)
    }
    assert list(rates) == ["duality", "fp-mm", "strongest", "rzf"]
    assert rates["duality"] >= rates["strongest"] > rates["rzf"]
    assert "default corridor" in texts_in(tmp_path / "map.svg")


@needs_gnuplot
def test_every_kind_of_input_has_a_picture(coband, scenario, tmp_path):
    name = '<b> & "x"'
    save(tmp_path / "p.json", problem_of(band_of(random_channels(), name=name)))
    scenario(MOVING)
    for words, text in [
        (["p.json"], name),
        (["scenario.toml"], "thz"),
        (["scenario.toml", "--front"], "Handovers"),
    ]:
        coband("solve", *words, "--plot", "picture.svg")
        assert text in texts_in(tmp_path / "picture.svg")


def test_without_gnuplot_everything_but_the_picture_works(coband, scenario, tmp_path):
    done = coband(
        "solve", scenario(SMALL), "--out", "r.json", "--plot", "map.svg", env={"PATH": str(tmp_path)}
    )
    assert "gnuplot" in done.stderr and "sum rate" in done.stdout
    assert (tmp_path / "r.json").exists() and not (tmp_path / "map.svg").exists()


def test_the_run_script_takes_paths_from_the_callers_folder(root, command, tmp_path):
    if command != root / "build" / "coband":
        pytest.skip("the script would build another copy")
    save(tmp_path / "my problem.json", problem_of(band_of(random_channels())))
    words = [root / "examples" / "run", "solve", "my problem.json", "--out", "/dev/stdout"]
    assert json.loads(subprocess.check_output(words, cwd=tmp_path))["status"] == "solved"


@pytest.mark.parametrize("subcommand", ["solve", "compare", "generate", "conic", "study"])
def test_every_whole_number_flag_refuses_hexadecimal(coband, subcommand):
    flags = re.findall(r"(--[\w-]+) U?INT", coband(subcommand, "--help").stdout)
    assert flags
    for flag in flags:
        out = [] if subcommand == "compare" else ["--out", "out.json"]
        message = coband(subcommand, "input", *out, flag, "0x10", status=2).stderr
        assert f"{flag}: must be a whole number" in message
