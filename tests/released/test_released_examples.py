"""The first release's scenarios and studies still run as they were written. CTest runs its programs."""

from pathlib import Path

import pytest

RELEASE = Path(__file__).parent / "1.0.0"


@pytest.mark.parametrize("scenario", sorted(RELEASE.glob("scenarios/*.toml")), ids=lambda path: path.stem)
def test_a_released_scenario_is_solved(solve, scenario):
    result = solve(scenario, "--no-beams")
    assert result["status"] == "solved"
    assert result["sum_rate_bps"] > 1e9


@pytest.mark.parametrize("study", sorted(RELEASE.glob("studies/*.toml")), ids=lambda path: path.stem)
def test_a_released_study_runs(coband, tmp_path, study):
    coband("study", study, "--drops", "1", "--out", "out")
    assert len((tmp_path / "out" / "summary.csv").read_text().splitlines()) > 2
