"""`coband study` and `coband merge`: the results, and that no way of running changes them."""

import csv
import json
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

STUDY = """
title = "A small study"
drops = 7

[scenario]
users = 3
all_bands = {antennas = 8, stations = 3}
motion.window_count = 1

[sweep]
key = "min_rate_bps"
values = [0, 1e12]

[[variant]]
name = "fast"

[[variant]]
method = "rzf"

[[variant]]
name = "THz-only"
method = "rzf"
scenario.only_band = "thz"
"""
RESULTS = ["drops.csv", "summary.csv", "differences.csv", "settings.toml", "sum_rate.gp"]
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader"]
MPIRUN += ["-x", "LSAN_OPTIONS=detect_leaks=0", "-n"]  # Open MPI's own leaks would fail a sanitized build
needs_gnuplot = pytest.mark.skipif(not shutil.which("gnuplot"), reason="gnuplot is not installed")
needs_mpi = pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI is not installed")


@pytest.fixture
def study(coband, tmp_path):
    """Runs a study into a folder, and returns the finished process."""

    def run(folder, *flags, text=STUDY, **options):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return coband("study", "study.toml", "--out", folder, *flags, **options)

    return run


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column(table, name, **wanted):
    return np.array([float(row[name]) for row in table if wanted.items() <= row.items()])


def assert_same_results(left, right):
    for name in RESULTS:
        assert (left / name).read_bytes() == (right / name).read_bytes(), name


def assert_interval(row, name, samples):
    expected = stats.t.interval(0.95, len(samples) - 1, samples.mean(), stats.sem(samples))
    assert float(row[name + "_mean"]) == pytest.approx(samples.mean())
    assert [float(row[name + "_ci95_low"]), float(row[name + "_ci95_high"])] == pytest.approx(expected)


def test_statistics_agree_with_scipy(study, tmp_path):
    study("out")
    drops = rows(tmp_path / "out/drops.csv")
    order = [(p, m, str(d)) for p in "01" for m in ("fast", "rzf", "THz-only") for d in range(7)]
    assert [(row["point"], row["method"], row["drop"]) for row in drops] == order

    def rates(point, method):
        return column(drops, "sum_rate_bps", point=point, method=method)

    for row in rows(tmp_path / "out/summary.csv"):
        own = rates(row["point"], row["method"])
        assert_interval(row, "sum_rate_bps", own)
        assert float(row["min_rate_missed_mean"]) == int(row["point"])
        if row["method"] != "fast":
            assert_interval(row, "sum_rate_difference_bps", own - rates(row["point"], "fast"))
    differences = rows(tmp_path / "out/differences.csv")
    assert len(differences) == 6
    for row in differences:
        assert_interval(
            row, "sum_rate_bps", rates(row["point"], row["method"]) - rates(row["point"], row["minus"])
        )
    assert list(rates("0", "rzf")) == list(rates("1", "rzf")), "every point sees the same drops"


def test_solve_repeats_a_drop_from_its_seed(coband, study, tmp_path):
    study("out", "--seed", 40, "--drops", 2, text='sweep = {key = "users", values = [5]}\n[[variant]]\n')
    row = rows(tmp_path / "out/drops.csv")[1]
    (tmp_path / "scenario.toml").write_text("users = 5")
    coband("solve", "scenario.toml", "--seed", row["seed"], "--out", "result.json")
    result = json.loads((tmp_path / "result.json").read_text())
    assert float(row["sum_rate_bps"]) == pytest.approx(result["sum_rate_bps"], rel=1e-12)


def test_a_variant_tunes_its_method_as_the_flags_of_solve_do(coband, study, tmp_path):
    keys = {"method": "fp-mm", "start": "matched_filter", "power_model": "approximate", "max_steps": 6}
    keys |= {"free_steps": 1, "penalty": 0.5, "penalty_growth": 2, "tolerance": 0.01}
    text = 'sweep = {key = "users", values = [5]}\n[[variant]]\n'
    study("out", "--drops", 1, text=text + "".join(f"{key} = {value!r}\n" for key, value in keys.items()))
    (tmp_path / "scenario.toml").write_text("users = 5")
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    coband("solve", "scenario.toml", "--seed", 1, *flags, "--out", "result.json")
    expected = json.loads((tmp_path / "result.json").read_text())["sum_rate_bps"]
    assert column(rows(tmp_path / "out/drops.csv"), "sum_rate_bps") == pytest.approx([expected], rel=1e-12)
    assert keys.items() <= tomllib.loads((tmp_path / "out/settings.toml").read_text())["variant"][0].items()


def test_threads_change_nothing(study, tmp_path):
    study("one", "--threads", 1)
    study("three", "--threads", 3)
    assert_same_results(tmp_path / "one", tmp_path / "three")


def test_the_resolved_settings_run_the_same_study(coband, study, tmp_path):
    study("first", "--drops", 3, "--seed", 9)
    coband("study", "first/settings.toml", "--out", "second")
    assert_same_results(tmp_path / "first", tmp_path / "second")
    assert coband("--version").stdout.split()[1] in (tmp_path / "first/settings.toml").read_text()


@needs_mpi
@pytest.mark.parametrize(("ranks", "threads"), [(2, 1), (3, 2)])
def test_mpi_changes_nothing(command, study, tmp_path, ranks, threads):
    study("alone")
    flags = ["study", "study.toml", "--out", "mpi", "--threads", str(threads)]
    subprocess.run([*MPIRUN, str(ranks), command, *flags], cwd=tmp_path, check=True, timeout=120)
    assert_same_results(tmp_path / "alone", tmp_path / "mpi")


@needs_mpi
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("drop = 1", "did you mean"),
        (STUDY.replace("users = 3", "user_positions_m = [[175, 250]]"), "not finite"),
    ],
)
def test_a_failure_ends_every_rank_with_one_message(command, tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    words = [*MPIRUN, "2", command, "study", "study.toml", "--out", "mpi"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False, timeout=120)
    assert done.returncode == 2
    assert done.stderr.count(message) == 1


@pytest.mark.parametrize("numbers", [range(4), range(4, 0, -1), range(8)])
def test_merged_shards_are_the_whole_study(coband, study, tmp_path, numbers):
    drops = 1 if len(numbers) == 8 else 7  # with one drop, two of eight shards are empty
    study("whole", "--drops", drops)
    for number in numbers:
        study(f"shard {number}", "--drops", drops, "--shard", f"{number}/{len(numbers)}")
    coband("merge", *(f"shard {number}" for number in numbers), "--out", "merged")
    assert_same_results(tmp_path / "whole", tmp_path / "merged")
    assert sum(len(rows(tmp_path / f"shard {number}/drops.csv")) for number in numbers) == 6 * drops


def test_the_slurm_sample_makes_shards_that_merge(coband, command, root, study, tmp_path):
    study("whole")
    for task in "12":  # each submitted alone, as after a failure
        slurm = {"SLURM_ARRAY_TASK_ID": task, "SLURM_ARRAY_TASK_COUNT": "1", "SLURM_CPUS_PER_TASK": "1"}
        words = ["bash", root / "examples/studies/slurm_array.sbatch", "study.toml", "array", "7", "2"]
        subprocess.run(words, cwd=tmp_path, env={**os.environ, **slurm, "COBAND": command}, check=True)
    coband("merge", "array/shard-1", "array/shard-2", "--out", "array/all")
    assert_same_results(tmp_path / "whole", tmp_path / "array/all")


def test_merge_names_every_fault(coband, study, tmp_path):
    for folder, flags in {
        "a": ["1/5"],
        "b": ["1/5"],
        "c": ["2/5", "--seed", 2],
        "d": ["3/4"],
        "e": ["4/5"],
    }.items():
        study(folder, "--shard", *flags)
    os.truncate(tmp_path / "e/journal.bin", 100)
    message = coband("merge", *"abcde", "--out", "merged", status=2).stderr
    assert "shard 1/5 is repeated: in a and b" in message
    assert "c has `seed = 2`, not `seed = 1`" in message
    assert "d is shard 3/4" in message
    assert "shard 4/5 in e is unfinished" in message
    assert "shards 2/5, 3/5, 5/5 (also written 0/5) are missing" in message
    assert not (tmp_path / "merged").exists()
    assert "no such folder" in coband("merge", "z", "--out", "merged", status=2).stderr


def test_a_killed_study_resumes(command, study, tmp_path):
    flags = ["--drops", "1000", "--method", "rzf"]
    study("whole", *flags)
    words = [command, "study", "study.toml", "--out", "killed", *flags, "--threads", "1"]
    journal = tmp_path / "killed/journal.bin"
    with subprocess.Popen(words, cwd=tmp_path) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size > 1000):
            time.sleep(0.001)
        process.send_signal(signal.SIGSTOP)
        second_run = study("killed", *flags, status=None)
        process.kill()
    assert "in use by another run" in second_run.stderr
    assert not (tmp_path / "killed/drops.csv").exists()
    assert "Resuming" in study("killed", *flags).stderr
    assert_same_results(tmp_path / "whole", tmp_path / "killed")


def test_only_damaged_results_are_computed_again(study, tmp_path):
    study("whole")
    shutil.copytree(tmp_path / "whole", tmp_path / "damaged")
    journal = bytearray((tmp_path / "damaged/journal.bin").read_bytes())
    journal[100] ^= 1
    (tmp_path / "damaged/journal.bin").write_bytes(journal[:-3])
    assert "40 of 42 drops are already done" in study("damaged").stderr
    assert_same_results(tmp_path / "whole", tmp_path / "damaged")


def test_a_folder_made_with_other_settings_is_refused_and_left_alone(study, tmp_path):
    study("out")
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert "`drops = 7`, not `drops = 8`" in study("out", "--drops", 8, status=2).stderr
    assert (
        "`users = 3`, not `users = 4`"
        in study("out", text=STUDY.replace("users = 3", "users = 4"), status=2).stderr
    )
    assert "shard" in study("out", "--shard", "1/2", status=2).stderr
    assert "method" in study("out", "--method", "rzf", status=2).stderr
    assert before == {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    (tmp_path / "out/settings.toml").unlink()
    assert "unknown origin" in study("out", status=2).stderr


def test_a_new_title_redraws_without_solving_again(study, tmp_path):
    study("out")
    assert "42 of 42 drops are already done" in study("out", text=STUDY.replace("A small", "A better")).stderr
    assert "A better study" in (tmp_path / "out/sum_rate.gp").read_text()


def test_the_method_flag_replaces_duality_alone(study, tmp_path):
    study("out", "--method", "strongest", "--drops", 1)
    settings = tomllib.loads((tmp_path / "out/settings.toml").read_text())
    assert [variant["method"] for variant in settings["variant"]] == ["strongest", "rzf", "rzf"]
    assert rows(tmp_path / "out/summary.csv")[0]["sum_rate_bps_ci95_low"] == "", "one drop has no interval"


def test_the_mmse_baselines_run_as_variants(study, tmp_path):
    study("out", "--drops", 2, text=STUDY + '[[variant]]\nmethod = "wmmse"\n[[variant]]\nmethod = "mmse"\n')
    drops = rows(tmp_path / "out/drops.csv")
    for name in ("wmmse", "mmse"):
        rates = column(drops, "sum_rate_bps", method=name)
        assert len(rates) == 4 and rates.min() > 0


def test_restarts_for_wmmse_are_refused_before_any_work(study, tmp_path):
    text = STUDY.replace('name = "fast"', 'name = "fast"\nrestarts = 2')
    assert "restarts" in study("out", "--method", "wmmse", text=text, status=2).stderr
    text = text.replace('name = "fast"', 'method = "wmmse"')
    assert re.search(r"line \d+.*restarts", study("out", text=text, status=2).stderr)
    assert not (tmp_path / "out").exists()


def test_set_changes_the_scenario_as_the_file_would(study, tmp_path):
    study("flags", "--set", "users=2", "--set", "thz.reradiation_model=incoherent", "--set", "weights=[1, 2]")
    keys = 'users = 2\nthz.reradiation_model = "incoherent"\nweights = [1, 2]'
    study("file", text=STUDY.replace("users = 3", keys))
    assert_same_results(tmp_path / "flags", tmp_path / "file")


def test_a_sweep_of_steps_ends_at_the_answer(study, tmp_path):
    rest = '\n[[variant]]\nmethod = "fp-mm"\nscenario = {users = 3, all_bands.antennas = 8}'
    study("steps", "--drops", 2, text='sweep = {key = "step", values = [1, 100000]}' + rest)
    study("answer", "--drops", 2, text='sweep = {key = "length_m", values = [350]}' + rest)
    steps = rows(tmp_path / "steps/drops.csv")
    answer = column(rows(tmp_path / "answer/drops.csv"), "sum_rate_bps")
    assert list(column(steps, "sum_rate_bps", point="1")) == list(answer)
    assert all(column(steps, "sum_rate_bps", point="0") != answer)
    assert list(column(steps, "unconverged")) == [1, 1, 0, 0]


@needs_gnuplot
def test_names_stay_plain_text(study, tmp_path):
    names = [
        "`touch hacked`",
        '";system "touch hacked',
        "'; @x\\",
        "<script>&amp;",
        "=1+1",
        "a, b_c^2 {/x} 5%d é",
    ]
    text = f"title = {json.dumps(names[0])}\n[sweep]\nlabel = {json.dumps(names[3])}\n"
    text += 'key = "thz.architecture"\nvalues = ["digital", "Fully_Connected"]\n'
    text += "".join(f'[[variant]]\nmethod = "rzf"\nname = {json.dumps(name)}\n' for name in names)
    study("out", "--drops", 2, text=text)
    listed = [row["method"] for row in rows(tmp_path / "out/summary.csv")]
    assert listed[:6] == [name.replace("=", "'=") for name in names]

    picture = tmp_path / "out/sum_rate.svg"
    drawn = picture.read_bytes()
    labels = {
        "".join(node.itertext()).strip() for node in ElementTree.fromstring(drawn).findall(".//{*}text")
    }
    assert {*names, "digital"} <= labels
    picture.unlink()
    subprocess.run(["gnuplot", "sum_rate.gp"], cwd=picture.parent, check=True)
    assert picture.read_bytes() == drawn
    assert not list(tmp_path.rglob("hacked"))


def test_without_gnuplot_everything_else_is_written(study, tmp_path):
    assert "gnuplot is not installed" in study("out", env={"PATH": str(tmp_path)}).stderr
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        *RESULTS,
        "journal.bin",
        "provenance.toml",
    }


def test_progress_is_a_bar_on_a_terminal_and_plain_lines_elsewhere(command, study, tmp_path):
    log = study("log").stderr
    assert log.splitlines()[-1].startswith("42 of 42 drops in")
    assert "\x1b" not in log
    screen, terminal = pty.openpty()
    subprocess.run(
        [command, "study", "study.toml", "--out", "bar"], cwd=tmp_path, stderr=terminal, check=True
    )
    assert b"\r[" + b"-" * 30 + b"] 0 of 42 drops" in os.read(screen, 4096)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("drops = 7", "dorps = 7", 'line 3: dorps: unknown key "dorps"; did you mean "drops"?'),
        ("drops = 7", "drops = 0", "line 3: drops: must be a whole number from 1"),
        ("drops = 7", 'format = "coband-study/2"', 'line 3: format: must be "coband-study/1"'),
        (
            "drops = 7",
            'figures = ["handover"]',
            'line 3: figures: unknown name "handover"; did you mean "handovers"?',
        ),
        ("users = 3", "width_m = 9", "line 12: sweep.values: margin_m: must be from 0 to half the width"),
        (
            '"min_rate_bps"',
            '"thz.antenas"',
            'line 11: thz.antenas: unknown key "antenas"; did you mean "antennas"?',
        ),
        ("[0, 1e12]", "[0,\n-1]", "line 13: min_rate_bps: must be finite and at least 0, but is -1"),
        ("[0, 1e12]", "[]", "line 12: sweep.values: must hold from 1"),
        ("1e12]", "1]\nlogarithmic = true", "line 12: sweep.values: must be finite and above 0"),
        ("1e12]", "1]\nwith.users = [2]", "line 13: sweep.with.users: must hold 2 values"),
        ('key = "min_rate_bps"', "", 'line 10: sweep: needs the key "key"'),
        (
            '"min_rate_bps"\nvalues = [0, 1e12]',
            '"step"\nvalues = [1]',
            "line 12: sweep.values: steps need one window",
        ),
        ('name = "fast"', 'method = "dualty"', 'line 15: variant.method: unknown name "dualty"'),
        ('"THz-only"', '"fast"', 'line 21: variant.name: an earlier variant is named "fast" too'),
        ('= "thz"', '= "tzh"', 'line 23: variant.scenario.only_band: unknown band "tzh"'),
        ('only_band = "thz"', 'layout = "cell_free"', "line 23: variant.scenario.layout: sets the defaults"),
        ('name = "fast"', 'score = "claim"', 'line 15: variant.score: unknown name "claim"'),
        ("drops = 7", 'figures = "user_rate_bps"', 'line 3: figures: "user_rate_bps" needs user_rates'),
    ],
)
def test_a_mistake_is_reported_before_any_work(study, tmp_path, old, new, message):
    assert "study.toml: " + message in study("out", text=STUDY.replace(old, new), status=2).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "flags",
    [
        "--shard 3/2",
        "--shard 1",
        "--shard 1/x",
        "--shard 0/0",
        "--drops 0",
        "--drops 0x10",
        "--seed 0x10",
        "--threads 0x1",
        "--shard 0x1/2",
        "--set users=0x2",
        "--set weights=[1,0b1,1]",
        "--threads 0",
        "--method x",
        "--set users",
        "--set user=1",
        "--set users=",
        "--set length_m=-1",
    ],
)
def test_a_bad_flag_is_named(study, flags):
    assert flags.split()[0] in study("out", *flags.split(), status=2).stderr


def test_all_shipped_studies_are_valid(coband, root):
    files = sorted((root / "examples/studies").glob("*.toml"))
    assert len(files) == 16
    for file in files:
        coband("study", file, "--out", file.stem, "--drops", 1, "--shard", "1/1000")


def test_claims_are_judged_from_a_study(coband, root, tmp_path):
    folder = root / "examples/studies"
    coband("study", folder / "blockage.toml", "--drops", 4, "--set", "users=4", "--out", "results/blockage")
    words = [sys.executable, folder / "claims.py", "results", "nowhere"]
    table = subprocess.run(words, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True).stdout
    pair = {"point": "6", "method": "Multi-band, RZF", "minus": "THz-only, RZF"}
    (lead,) = column(rows(tmp_path / "results/blockage/differences.csv"), "sum_rate_bps_mean", **pair)
    assert f"RZF does better THz-only | **does not hold** ({-lead / 1e9:+.2f} ± " in table
    assert table.count("not run |\n") == table.count("\n") - 2


def test_stored_shards_of_the_first_format_still_merge(coband, root, tmp_path):
    sample = root / "tests/cli/samples/study-1"
    coband("merge", sample / "shard-1", sample / "shard-2", "--out", "merged")
    assert (tmp_path / "merged/drops.csv").read_bytes() == (sample / "drops.csv").read_bytes()
    for merged, stored in zip(
        rows(tmp_path / "merged/summary.csv"), rows(sample / "summary.csv"), strict=True
    ):
        assert stored.keys() <= merged.keys()
        assert float(merged["sum_rate_bps_ci95_low"]) == pytest.approx(float(stored["sum_rate_bps_ci95_low"]))


def test_whole_numbers_are_decimal(study, tmp_path):
    study("plain", "--drops", 10, "--seed", 10, "--shard", "9/10", "--set", "thz.antennas=10")
    study("padded", "--drops", "010", "--seed", "010", "--shard", "09/010", "--set", "thz.antennas=010")
    for name in ("settings.toml", "drops.csv"):
        assert (tmp_path / "padded" / name).read_text() == (tmp_path / "plain" / name).read_text()


@needs_mpi
def test_ranks_with_their_own_shards_work_alone(coband, command, study, tmp_path):
    study("whole")
    script = '"$0" study study.toml --shard $OMPI_COMM_WORLD_RANK/2 --out part$OMPI_COMM_WORLD_RANK'
    subprocess.run([*MPIRUN, "2", "sh", "-c", script, command], cwd=tmp_path, check=True, timeout=120)
    coband("merge", "part0", "part1", "--out", "merged")
    assert_same_results(tmp_path / "whole", tmp_path / "merged")


@needs_gnuplot
def test_any_text_gives_a_valid_figure(study, tmp_path):
    name = json.dumps("a]]>b\ufffe\uffff\x01&#xZ;&#1;\\U+FFFE")
    band = json.dumps("é" * 35 + "]]>")
    text = f"title = {name}\nscenario.users = 2\nscenario.bands.{band}.channel = 'rician'\n"
    text += f"sweep = {{key = 'only_band', values = [{band}], label = {name}}}\n"
    study("out", "--drops", 1, text=text + f"[[variant]]\nmethod = 'rzf'\nname = {name}\n")
    drawn = "".join(ElementTree.parse(tmp_path / "out/sum_rate.svg").getroot().itertext())
    assert "a]]>b &#xZ;&#1;\\U+FFFE" in re.sub("[\u2060\ufffd]", "", drawn)


def test_a_build_without_mpi_runs_shards_under_a_launcher(command, study):
    if b"MPI_Init_thread" in command.read_bytes():
        pytest.skip("this build has MPI")
    launched = {**os.environ, "PMI_SIZE": "2"}
    study("shard", "--shard", "1/2", env=launched)
    assert "built without MPI" in study("whole", env=launched, status=2).stderr
