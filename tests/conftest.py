"""Fixtures for the tests of the command. COBAND names the program (default: build/coband)."""

import json
import os
import runpy
import signal
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def root():
    """The checkout."""
    return ROOT


@pytest.fixture(scope="session")
def command():
    """The path of the program."""
    return Path(os.environ.get("COBAND", ROOT / "build" / "coband")).resolve()


@pytest.fixture
def ctrl_c():
    """Makes SIGINT a KeyboardInterrupt, which it is not in a shell's background job."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def coband(command, tmp_path):
    """Runs the command in tmp_path and checks its exit status: coband("solve", path, status=2).stderr."""

    def run(*arguments, status=0, **options):
        options = {"cwd": tmp_path, "timeout": 300, **options}
        words = [command, *map(str, arguments)]
        done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False, **options)
        assert status is None or done.returncode == status, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def test_data():
    """The folder of reference data. A test that uses it is skipped without COBAND_TEST_DATA."""
    if not os.environ.get("COBAND_TEST_DATA"):
        pytest.skip("COBAND_TEST_DATA is not set")
    return Path(os.environ["COBAND_TEST_DATA"]).resolve()


@pytest.fixture(scope="session")
def verifier(test_data):
    """The reference data's independent check: verifier(problem, result) -> (sum rate, faults)."""
    return runpy.run_path(str(test_data / "verify.py"))["check"]


def as_file(problem, folder):
    """A path is used as it is. A dictionary, text or bytes become problem.json."""
    if isinstance(problem, Path):
        return problem
    text = problem if isinstance(problem, str | bytes) else json.dumps(problem)
    (folder / "problem.json").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / "problem.json"


@pytest.fixture
def solve(coband, tmp_path):
    """Solves a problem or a scenario and returns the result: solve(problem, "--method", "rzf")."""

    def run(problem, *flags, status=0):
        out = tmp_path / "result.json"
        out.unlink(missing_ok=True)
        done = coband("solve", as_file(problem, tmp_path), "--out", out, *flags, status=status)
        assert done.returncode in (0, 3), done.stderr
        result = json.loads(out.read_text())
        assert (done.returncode == 0) == (result["status"] == "solved")
        return result

    return run


@pytest.fixture
def refusal(coband, tmp_path):
    """Checks that a problem is refused by name and that earlier output survives. Returns the message."""

    def run(problem, *flags, **options):
        path, out = as_file(problem, tmp_path), tmp_path / "earlier.json"
        out.write_text("earlier")
        message = coband("solve", path, "--out", out, *flags, status=2, **options).stderr
        assert path.name in message
        assert out.read_text() == "earlier"
        return message

    return run
