"""What `--plot` draws for large networks, read from the script that gnuplot is given."""

import os
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(not shutil.which("gnuplot"), reason="gnuplot is not installed")

CROWD = 'layout = "cell_free"\nusers = 70\n[sub6]\nstations = 20\nmax_users = 3\ncluster_size = 1\n'


@pytest.fixture
def draw(tmp_path, monkeypatch, solve):
    """Solves a file and draws it. Returns the result, the script's data blocks and the picture's text."""
    wrapper = tmp_path / "bin/gnuplot"
    wrapper.parent.mkdir()
    wrapper.write_text(f'#!/bin/sh\ntee "$SCRIPT" | "{shutil.which("gnuplot")}" "$@"\n')
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", str(wrapper.parent), prepend=os.pathsep)
    monkeypatch.setenv("SCRIPT", str(tmp_path / "script"))

    def run(name):
        result = solve(tmp_path / name, "--method", "strongest", "--no-beams", "--plot", "picture.svg")
        blocks = re.findall(r"^\$(\w+) << END\n(.*?)^END", (tmp_path / "script").read_text(), re.S | re.M)
        text = " ".join(ElementTree.parse(tmp_path / "picture.svg").getroot().itertext())
        return result, {name: np.loadtxt(rows.splitlines(), ndmin=2) for name, rows in blocks}, text

    return run


def test_a_crowded_map_marks_the_users_with_no_rate(draw, tmp_path):
    (tmp_path / "crowd.toml").write_text(CROWD + "subcarriers = 2\nantennas = " + str([2, 4] * 10))
    result, data, text = draw("crowd.toml")
    assert len(data["unserved"]) == result["rate_bps"].count(0) >= 10
    assert len(data["links"]) == 2 * np.sum(result["bands"][0]["association"])
    assert "20 stations of 2 to 4 antennas, 2 subcarriers" in text


def test_many_users_without_positions_get_an_overview(coband, draw, tmp_path):
    (tmp_path / "crowd.toml").write_text(CROWD)
    coband("generate", "crowd.toml", "--out", "crowd.json")
    result, data, text = draw("crowd.json")
    association = np.array(result["bands"][0]["association"])
    assert data["links"][:, :2].tolist() == np.argwhere(association.T).tolist()
    assert data["loads"][:, 1].tolist() == association.sum(axis=1).tolist()
    assert data["limits"][:, 1].tolist() == [3] * 20
    assert f"{np.count_nonzero(result['rate_bps'])} of 70 users get a rate" in text


def test_many_moving_users_get_a_chart_of_handovers(draw, tmp_path):
    (tmp_path / "crowd.toml").write_text(CROWD + "[motion]\nwindow_length_s = 2")
    result, data, _ = draw("crowd.toml")
    cells = {name: 2 * runs[:, 3].sum() for name, runs in data.items()}
    assert cells["handed_over"] == sum(window["handovers"] for window in result["windows"]) > 0
    assert sum(cells.values()) == 70 * 4
