"""A study's folder: other versions' results are kept, and nobody else's files are touched."""

import csv
import shutil
from collections import Counter

import pytest

STUDY = """
drops = 2
scenario = {users = 2, all_bands.antennas = 4}
sweep = {key = "thz.architecture", values = ["digital", "fully_connected"]}
[[variant]]
method = "rzf"
scenario = {only_band = "thz", length_m = 300}
"""
NAMES = ["settings.toml", "journal.bin", "provenance.toml", "drops.csv", "summary.csv", "differences.csv"]
NAMES += ["sum_rate.gp", *(["sum_rate.svg"] if shutil.which("gnuplot") else [])]


@pytest.fixture(autouse=True)
def study_file(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)


@pytest.fixture
def version(coband):
    return coband("--version").stdout.split()[1]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def writable_copy(source, destination):
    destination.mkdir()
    for name, data in contents(source).items():
        (destination / name).write_bytes(data)
    return destination


def versions(folder):
    with (folder / "versions.csv").open(newline="") as file:
        return [row["version"] for row in csv.DictReader(file)]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("words", ["study study.toml", "merge whole"])
@pytest.mark.parametrize("text", ["", STUDY], ids=["empty", "a study"])
def test_somebody_elses_file_is_named_and_kept(coband, tmp_path, name, words, text):
    if "merge" in words:
        coband("study", "study.toml", "--out", "whole")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text(text)
    assert name in coband(*words.split(), "--out", "out", status=2).stderr
    assert contents(tmp_path / "out") == {name: text.encode()}


@pytest.mark.parametrize("name", NAMES[3:])
def test_an_edited_result_is_named_and_kept(coband, tmp_path, name):
    coband("study", "study.toml", "--out", "out")
    with (tmp_path / "out" / name).open("a") as file:
        file.write("# mine\n")
    before = contents(tmp_path / "out")
    assert name in coband("study", "study.toml", "--out", "out", status=2).stderr
    assert contents(tmp_path / "out") == before
    (tmp_path / "out" / name).unlink()
    assert "4 of 4 drops are already done" in coband("study", "study.toml", "--out", "out").stderr


def test_settings_are_compared_by_meaning(coband, tmp_path):
    for number in "12":
        coband("study", "study.toml", "--shard", f"{number}/2", "--out", number)
    settings = tmp_path / "1/settings.toml"
    edit(settings, "drops = 2", "# Mine\n\ndrops=2.0  # few")
    edit(settings, '"digital"', "'Digital'")
    edit(settings, 'only_band = "thz", length_m = 300', 'length_m = 3e2, only_band = "THz"')
    edited = settings.read_text()
    coband("merge", "1", "2", "--out", "merged")
    assert "2 of 2 drops are already" in coband("study", "study.toml", "--shard", "1/2", "--out", "1").stderr
    assert settings.read_text() == edited

    edit(settings, "seed = 1", "seed = 2")
    assert "`seed = 2`, not `seed = 1`" in coband("merge", "1", "2", "--out", "merged", status=2).stderr


def test_results_of_other_settings_are_never_overwritten(coband, root, tmp_path):
    folder = writable_copy(root / "tests/cli/samples/study-1/shard-1", tmp_path / "old")
    edit(folder / "settings.toml", "seed = 5", "seed = 6")
    before = contents(folder)
    done = coband("study", "old/settings.toml", "--shard", "1/2", "--out", "old", status=2)
    assert "journal.bin" in done.stderr and contents(folder) == before


def test_a_shard_of_the_first_release_resumes_and_merges(coband, root, tmp_path, version):
    sample = root / "tests/cli/samples/study-1"
    old = writable_copy(sample / "shard-1", tmp_path / "old")
    stored = (old / "journal.bin").read_bytes()[:-56]  # all but the last result
    (old / "journal.bin").write_bytes(stored)
    edit(old / "settings.toml", "drops = 3", "drops = 3  # a comment")
    log = coband("study", sample / "study.toml", "--shard", "1/2", "--out", "old").stderr
    assert f"(5 from coband 1.0.0) are kept, and coband {version} adds the rest" in log
    assert (old / "journal.bin").read_bytes().startswith(stored)
    assert versions(old) == ["1.0.0"] * 5 + [version]
    log = coband("merge", "old", sample / "shard-2", "--out", "merged").stderr
    assert f"11 from coband 1.0.0, 1 from coband {version}" in log
    assert Counter(versions(tmp_path / "merged")) == {"1.0.0": 11, version: 1}

    before = contents(tmp_path / "merged")
    done = coband("merge", sample / "shard-1", sample / "shard-2", "--out", "merged", status=2)
    assert "would replace" in done.stderr and contents(tmp_path / "merged") == before


def test_a_stored_folder_of_mixed_versions_still_opens(coband, root, tmp_path):
    samples = root / "tests/cli/samples"
    coband("merge", samples / "provenance-1", samples / "study-1/shard-2", "--out", "merged")
    assert Counter(versions(tmp_path / "merged")) == {"1.0.0": 11, "1.1.0": 1}


def test_the_first_releases_folders_keep_their_results(coband, test_data, tmp_path, version):
    released = test_data / "released"
    stored = contents(released / "finished")
    for name in ("finished", "unfinished"):
        writable_copy(released / name, tmp_path / name)
    (tmp_path / "finished/sum_rate.svg").unlink()  # it depends on gnuplot's version
    assert "160 from coband 1.0.0" in coband("study", released / "study.toml", "--out", "finished").stderr
    coband("merge", released / "shard-1", released / "shard-2", "--out", "merged")
    for folder in ("finished", "merged"):
        for name in ("drops.csv", "journal.bin", "settings.toml"):
            assert (tmp_path / folder / name).read_bytes() == stored[name]

    coband("study", released / "study.toml", "--out", "unfinished")
    made_by = versions(tmp_path / "unfinished")
    assert Counter(made_by) == {"1.0.0": 70, version: 90}
    resumed = (tmp_path / "unfinished/drops.csv").read_bytes().splitlines()[1:]
    for maker, row, stored_row in zip(made_by, resumed, stored["drops.csv"].splitlines()[1:], strict=True):
        assert maker == version or row == stored_row
