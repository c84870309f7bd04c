"""The package for MATLAB, in Octave. COBAND_MATLAB names the built folder (default: build/matlab)."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parent / "scripts"
METHODS = ["duality", "fp-mm", "fp-bnb", "exhaustive", "strongest", "rzf", "wmmse", "mmse"]

# Everything but the times must equal the command's .mat result, in class and size too.
SAME_AS_COMMAND = """
function value = timeless(value)
  if ~isstruct(value), return, end
  value = orderfields(rmfield(value, intersect(fieldnames(value), {'seconds', 'bound_seconds'})));
  for i = 1:numel(value)
    value(i) = structfun(@timeless, value(i), 'UniformOutput', false);
  end
end
assert(timeless(result), timeless(load('result.mat')), -1e-9);
"""


@pytest.fixture
def octave(root, tmp_path):
    """Runs code in tmp_path, and returns what it prints. It must raise no error and no warning."""
    built = Path(os.environ.get("COBAND_MATLAB", root / "build" / "matlab")).resolve()
    if not (built / "+coband" / "+internal" / "coband_mex.mex").exists() or not shutil.which("octave-cli"):
        pytest.skip("the package is not built for Octave: run bindings/matlab/build octave")

    def run(code, package=built):
        (tmp_path / "code.m").write_text(f"randn('state', 1);\n{code}\n", "utf-8")
        words = ["octave-cli", "--norc", "--no-history", "--path", package, "--path", SCRIPTS, "code.m"]
        done = subprocess.run(
            words, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=300, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        assert "warning" not in done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize("script", sorted(path.stem for path in SCRIPTS.glob("check_*.m")))
def test_script(octave, script):
    assert octave(f"{script}; disp('passed')") == "passed\n"


@pytest.mark.parametrize("method", METHODS)
def test_each_method_answers_as_the_command_does(octave, coband, tmp_path, method):
    (tmp_path / "problem.json").write_text(
        '{"format": "coband-problem/1", "bands": [{"channels": {"file": "h.mat"}, "bandwidth_hz": 1e8,'
        ' "noise_w": 1e-12, "power_w": 2, "cluster_size": 1, "architecture": "fully_connected"}]}'
    )
    octave("H = fading(2, 3, 4); save -v6 h.mat H")
    coband("solve", "problem.json", "--method", method, "--bound", "--out", "result.mat")
    octave(
        "load h.mat; problem = network(H, 'cluster_size', 1, 'architecture', 'fully_connected');"
        f"result = coband.solve(problem, 'method', '{method}', 'bound', true);{SAME_AS_COMMAND}"
    )


def test_a_drawn_drive_is_solved_as_the_command_solves_its_scenario(octave, coband, tmp_path):
    (tmp_path / "drive.toml").write_text("users = 4\n[motion]\nspeed_m_per_s = 40\nwindow_count = 3\n")
    coband("solve", "drive.toml", "--seed", 3, "--amortise", 2, "--out", "result.mat")
    octave(
        "scenario = struct('users', 4, 'motion', struct('speed_m_per_s', 40, 'window_count', 3));"
        f"result = coband.solve(coband.draw(scenario, 'seed', 3), 'amortise', 2);{SAME_AS_COMMAND}"
    )


def test_the_manual_s_code_runs(octave, root):
    page = (root / "docs" / "matlab.md").read_text("utf-8")
    code = "".join(re.findall(r"^```matlab\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    assert "Gbit/s" in octave(code + "assert(numel(planned.windows), 6)")


@pytest.mark.parametrize("name", ["solve", "draw"])
def test_the_example_in_the_help_runs(octave, name):
    example = re.search(r"Example:\n(.*?)See also", octave(f"help coband.{name}"), re.DOTALL)[1]
    assert "bands" in octave(example.strip().removesuffix(";"))


def test_the_sources_say_how_to_build(octave, root):
    code = "refused('coband:notBuilt', 'bindings/matlab/build', @coband.draw); disp('passed')"
    assert octave(code, package=root / "bindings" / "matlab") == "passed\n"
