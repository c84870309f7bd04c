"""Output appears whole or not at all."""

import json
import os
import resource
import shutil
import signal
import subprocess
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from networks import band_of, problem_of, random_channels, save

RZF = ("--method", "rzf")


@pytest.fixture
def problem(tmp_path):
    return save(tmp_path / "problem.json", problem_of(band_of(random_channels(antennas=200))))


@pytest.mark.parametrize("name", ["out.json", "out.npz", "out.mat"])
@pytest.mark.parametrize("room", [0, 1000, 30_000])
def test_a_write_that_runs_out_of_room_leaves_the_earlier_file(coband, problem, tmp_path, name, room):
    (tmp_path / name).write_text("earlier")

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = coband("solve", problem, *RZF, "--out", name, status=1, preexec_fn=limit_file_size)
    assert f"{name}: cannot be written: File too large" in done.stderr
    assert (tmp_path / name).read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {name, problem.name}


def test_an_unwritable_folder_is_reported(command, problem, tmp_path):
    folder = tmp_path / "locked"
    folder.mkdir()
    (folder / "out.json").write_text("earlier")
    folder.chmod(0o555)
    as_plain_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    words = [*as_plain_user, command, "solve", problem, "--out", folder / "out.json"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.stderr.startswith("setpriv"):
        pytest.skip("root cannot give up its right to write here")
    assert done.returncode == 1 and "out.json: cannot be written: Permission denied" in done.stderr
    assert (folder / "out.json").read_text() == "earlier"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--out", "absent/out.json"), "no folder"),
        (("--out", "."), "is a folder"),
        (("--out", "problem.json"), "is the input"),
        (("--out", "out.csv"), ".json, .npz or .mat"),
        (("--out", "out.json", "--plot", "map.png"), ".svg"),
        (("--out", "out.json", "--plot", "absent/map.svg"), "no folder"),
    ],
)
def test_a_bad_destination_is_refused_before_anything_is_written(coband, problem, tmp_path, flags, cause):
    before = problem.read_text()
    assert cause in coband("solve", problem, *flags, status=2).stderr
    assert list(tmp_path.iterdir()) == [problem] and problem.read_text() == before


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_write_leaves_the_earlier_file_and_no_draft(command, tmp_path, interruption):
    (tmp_path / "big.toml").write_text("users = 40\n[thz]\nantennas = 16384\n")
    (tmp_path / "out.json").write_text("earlier")

    def writing():
        try:
            return any(path.stat().st_size > 0 for path in tmp_path.glob("*.draft"))
        except FileNotFoundError:
            return False

    def as_from_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    words = [command, "generate", "big.toml", "--out", "out.json"]
    with subprocess.Popen(
        words, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=as_from_a_terminal
    ) as process:
        while process.poll() is None and not writing():
            time.sleep(0.002)
        process.send_signal(interruption)
        assert b"interrupted" in process.communicate()[1] and process.returncode == 1
    assert (tmp_path / "out.json").read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"big.toml", "out.json"}


def test_the_result_may_not_replace_the_channels(coband, tmp_path):
    np.savez(tmp_path / "data.npz", H=random_channels())
    save(tmp_path / "p.json", problem_of(band_of({"file": "data.npz"})))
    assert "is the input" in coband("solve", "p.json", "--out", "./data.npz", status=2).stderr
    assert list(np.load(tmp_path / "data.npz")) == ["H"]


def test_a_link_stays_a_link_and_permissions_stay(coband, problem, tmp_path):
    target, link = tmp_path / "target.json", tmp_path / "link.json"
    target.write_text("earlier")
    target.chmod(0o600)
    link.symlink_to(target.name)
    coband("solve", problem, *RZF, "--out", link)
    assert link.is_symlink() and json.loads(target.read_text())["status"] == "solved"
    assert target.stat().st_mode & 0o777 == 0o600


def test_redirected_standard_output_is_appended_to(command, problem, tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    with (tmp_path / "log").open("a") as log:
        subprocess.run([command, "solve", problem, *RZF, "--out", "/dev/stdout"], stdout=log, check=True)
    first, rest = (tmp_path / "log").read_text().split("\n", 1)
    assert first == "earlier" and json.loads(rest)["status"] == "solved"


@pytest.mark.parametrize(
    ("words", "result"),
    [
        ("solve small.toml --out out.json", "out.json"),
        ("solve small.toml --out /dev/stdout", None),
        ("generate small.toml --out /dev/stdout", None),
        ("compare small.toml --methods rzf", None),
        ("study study.toml --out out", "out/summary.csv"),
    ],
)
def test_a_closed_pipe_leaves_the_results_and_no_draft(command, tmp_path, words, result):
    (tmp_path / "small.toml").write_text("users = 2")
    (tmp_path / "study.toml").write_text('drops = 2\nsweep = {key = "users", values = [2]}\n[[variant]]')
    reader, writer = os.pipe()
    os.close(reader)
    options = {"cwd": tmp_path, "env": {**os.environ, "TMPDIR": str(tmp_path)}, "check": False}
    done = subprocess.run([command, *words.split()], stdout=writer, stderr=writer, **options)
    os.close(writer)
    assert done.returncode in (1, -signal.SIGPIPE)
    assert not list(tmp_path.rglob("*.draft"))
    assert result is None or (tmp_path / result).exists()


@pytest.mark.skipif(not shutil.which("gnuplot"), reason="gnuplot is not installed")
@pytest.mark.parametrize("name", ["a[b[0]]>c", "]]]>>", "\ufffe\uffff", "&#xFFFE; &#x", "\\U+FFFE", "\x01<"])
def test_any_name_gives_a_valid_picture(coband, tmp_path, name):
    path = tmp_path / os.fsdecode(b"]]>\xe9\xed\xa0\x80.json")  # the title, which need not be UTF-8
    save(path, problem_of(band_of(random_channels(), name=name)))
    done = coband("solve", path, *RZF, "--quiet", "--plot", "map.svg", status=None, errors="replace")
    assert done.returncode == 0, done.stderr
    ElementTree.parse(tmp_path / "map.svg")
