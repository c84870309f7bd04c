"""`coband conic`: public programs, every part of the format, and files that must be refused."""

import csv
import gzip
import json
import math

import numpy as np
import pytest

# Maximise 1 + x2 + x5 with x0 = 2 and x1 <= 4, so x2 = 4 by the rotated cone; x3 <= e, x4 = 1, so x5 = 1.
PROGRAM = """\
# A comment
VER
3

OBJSENSE
MAX

VAR
6 2
QR 3
EXP 3

CON
5 3
L= 2
L- 2
F 1

OBJACOORD
2
2 1
5 1

OBJBCOORD
1

ACOORD
5
0 0 1
1 4 1
2 1 1
3 3 1
4 0 9

BCOORD
4
0 -2
1 -1
2 -4
3 -2.718281828459045
"""


@pytest.fixture
def solve(coband, tmp_path):
    def run(contents, *flags, status=0):
        path = tmp_path / "mon modèle.cbf"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        done = coband("conic", path, "--out", "result.json", *flags, status=status)
        if status == 2:
            assert not (tmp_path / "result.json").exists()
            return done.stderr
        return json.loads((tmp_path / "result.json").read_text())

    return run


def sections_of(text):
    sections = {}
    for words in filter(None, (line.partition("#")[0].split() for line in text.splitlines())):
        if len(words) == 1 and words[0].isalpha() and words[0] not in ("MIN", "MAX"):
            current = sections[words[0]] = []
        else:
            current.append(words)
    return sections


def violation(blocks, values, dual=False):
    """How far the values lie outside the listed cones, or outside their duals."""
    worst = 0.0
    for (kind, _), v in zip(
        blocks,
        np.split(values, np.cumsum([int(size) for _, size in blocks])),
        strict=False,
    ):
        if kind == ("F" if dual else "L="):
            worst = max(worst, *abs(v))
        elif kind in ("L+", "L-"):
            worst = max(worst, *(v if kind == "L-" else -v))
        elif kind == "Q":
            worst = max(worst, math.hypot(*v[1:]) - v[0])
        elif kind == "QR":
            worst = max(
                worst,
                math.hypot((v[0] - v[1]) / 2**0.5, *v[2:]) - (v[0] + v[1]) / 2**0.5,
            )
        elif kind == "EXP":
            v = np.array([v[0], -v[2], v[2] - v[1]]) if dual else v
            for move in np.logspace(-14, 3, 35):  # the least move along an inner ray that ends inside
                top, base, power = v + move * np.array([3, 1, -1])
                if top > 0 and base > 0 and base * math.log(top / base) >= power:
                    break
            worst = max(worst, move)
    return worst


def recheck(text, result):
    """Checks an optimum by duality, and a certificate by Farkas' lemma, from the file alone."""
    file = {"CON": [[0]], "OBJBCOORD": [[0]], **sections_of(text)}
    x, y = np.array(result["x"]), np.array(result["y"])

    def table(name, width):
        return np.array(file.get(name, [])[1:], dtype=float).reshape(-1, width).T

    def gather(indices, values, like):
        return np.bincount(indices.astype(int), values, len(like))

    c, b = gather(*table("OBJACOORD", 2), x), gather(*table("BCOORD", 2), y)
    rows, columns, values = table("ACOORD", 3)
    a_x = gather(rows, values * x[columns.astype(int)], y)
    at_y = gather(columns, values * y[rows.astype(int)], x)
    sign = -1 if file["OBJSENSE"] == [["MAX"]] else 1
    optimal = result["status"] == "optimal"
    primal_size = max(1, *abs(b), *abs(a_x)) if optimal else max(abs(x))
    dual_size = max(1, *abs(c)) if optimal else max(abs(y))
    if result["status"] != "infeasible":
        assert violation(file["VAR"][1:], x) <= 1e-7 * primal_size
        assert violation(file["CON"][1:], a_x + optimal * b) <= 1e-7 * primal_size
    if result["status"] != "unbounded":
        assert violation(file["VAR"][1:], optimal * sign * c - at_y, dual=True) <= 1e-7 * dual_size
        assert violation(file["CON"][1:], y, dual=True) <= 1e-7 * dual_size
    if optimal:
        assert c @ x + float(file["OBJBCOORD"][0][0]) == pytest.approx(result["objective"], rel=1e-9)
        assert sign * c @ x == pytest.approx(-b @ y, rel=1e-7, abs=1e-7)
    else:
        assert result["objective"] is None
        assert b @ y + sign * c @ x == pytest.approx(-1)


def test_public_programs(solve, test_data):
    with (test_data / "conic" / "expected.tsv").open() as table:
        programs = list(csv.DictReader(table, delimiter="\t"))
    iterations = 0
    for expected in programs:
        print(expected["name"])
        text = (test_data / "conic" / f"{expected['name']}.cbf").read_text()
        result = solve(text)
        assert result["status"] == expected["status"]
        if expected["objective"]:
            assert result["objective"] == pytest.approx(float(expected["objective"]), rel=1e-5)
        recheck(text, result)
        iterations += result["iterations"]
    assert 0 < iterations <= 1.2 * sum(int(expected["ecos_iterations"]) for expected in programs)


def test_the_result_is_in_the_files_own_terms(solve, root):
    result = solve(PROGRAM)
    recheck(PROGRAM, result)
    assert result["x"] == pytest.approx([2, 4, 4, math.e, 1, 1], rel=1e-6)
    assert result["seconds"] > 0
    sample = json.loads((root / "tests" / "samples" / "conic-result-1.json").read_text())
    assert sample.keys() <= result.keys()
    for key in ("format", "status", "objective", "x", "y"):
        assert result[key] == pytest.approx(sample[key], abs=1e-3)


def test_the_dual_exponential_cone(solve):
    # x0 >= -x2 exp(x1 / x2 - 1) at x1 = -6 and x2 = -2
    text = "VER\n2\nOBJSENSE\nMIN\nVAR\n3 1\nEXP* 3\nCON\n2 1\nL= 2\nOBJACOORD\n1\n0 1\n"
    text += "ACOORD\n2\n0 1 1\n1 2 1\nBCOORD\n2\n0 6\n1 2\n"
    assert solve(text)["objective"] == pytest.approx(2 * math.e**2, rel=1e-6)


@pytest.mark.parametrize("none", ["-inf", "-1e20"])
def test_an_infinite_constant_is_no_bound(solve, none):
    text = PROGRAM.replace("L- 2\nF 1", "L- 2\nL- 1").replace("BCOORD\n4\n", f"BCOORD\n5\n4 {none}\n")
    assert solve(text)["objective"] == pytest.approx(6)


SAVED = {
    "mark": PROGRAM.encode("utf-8-sig"),
    "utf-16": PROGRAM.replace("\n", "\r\n").encode("utf-16"),
    "code page": PROGRAM.replace("A comment", "Modèle").encode("cp1252"),
    "lower case": PROGRAM.lower(),
    "blanks": PROGRAM.replace(" ", "\t\u00a0").replace("\n", "  # note\n\n "),
    "no last newline": PROGRAM.rstrip(),
    "numbers": PROGRAM.replace("6 2", "6.0 2.0").replace("2 1 1", "2.0 +1 +1E+00"),
    "repeats": PROGRAM.replace("ACOORD\n5\n0 0 1", "ACOORD\n6\n0 0 .25\n0 0 0.75"),
    "empty parts": PROGRAM.replace("6 2\n", "6 3\nQ 0\n") + "INT\n0\nPSDVAR\n0\n",
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them(solve, name):
    assert solve(SAVED[name])["x"] == solve(PROGRAM)["x"]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("CON\n5", "INT\n1\n0\nCON\n5", 13, "integer variables"),
        ("CON\n5", "PSDCON\n1\n2\nCON\n5", 13, "semidefinite"),
        ("CON\n5", "POWCONES\n1 2\nCON\n5", 13, "power cones"),
        ("QR 3", "@0:POW 3", 10, "power cones"),
        ("QR 3", "R 3", 10, "unknown cone"),
        ("EXP 3", "EXP 4", 11, "3 for an exponential cone"),
        ("VER\n3", "VER\n9", 3, "version 9"),
        ("OBJSENSE", "OBJSENCE", 5, "OBJSENSE"),
        ("OBJBCOORD", "OBJSENSE", 24, "twice"),
        ("6 2", "7 2", 9, "add up to 6"),
        ("6 2", "600000000000 2", 9, "5000000"),
        ("ACOORD\n5", "ACOORD\n4000000000", 28, "more than the file holds"),
        ("ACOORD\n5", "ACOORD\n4", 33, "count"),
        ("ACOORD\n5", "ACOORD\n6", 35, "row variable value"),
        ("3 -2.718281828459045\n", "", 39, "the file ends"),
        ("4 0 9", "5 0 9", 33, "from 0 to 4"),
        ("4 0 9", "4 0.5 9", 33, "whole number"),
        ("4 0 9", "4 0 nan", 33, "not a number"),
        ("4 0 9", "4 0 inf", 33, "finite"),
        ("4 0 9", "4 0 1e999", 33, "range"),
        ("4 0 9", "4 0 9,5", 33, "decimal point"),
        ("2 -4", "2 inf", 39, "no bound"),
        (PROGRAM, "", 1, "without VER"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_error_names_the_file_the_line_and_the_cause(solve, old, new, line, cause):
    message = solve(PROGRAM.replace(old, new), status=2)
    assert f"mon modèle.cbf: line {line}: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("flag", "value", "status"),
    [
        ("--max-iterations", 2, "iteration_limit"),
        ("--time-limit", 0, "time_limit"),
        ("--tolerance", 1e-30, "inaccurate"),
    ],
)
def test_an_unfinished_solve_fails_but_writes_its_best_point(solve, flag, value, status):
    result = solve(PROGRAM, flag, value, "--verbose", status=1)
    assert result["status"] == status
    assert np.isfinite(result["x"]).all()


def test_version_4_and_gzip_read_like_the_plain_file(solve):
    expected = solve(PROGRAM)["x"]
    half = len(PROGRAM) // 2
    assert solve(PROGRAM.replace("VER\n3", "VER\n4"))["x"] == expected
    assert solve(gzip.compress(PROGRAM.encode("utf-16")))["x"] == expected
    assert (
        solve(gzip.compress(PROGRAM[:half].encode()) + gzip.compress(PROGRAM[half:].encode()))["x"]
        == expected
    )


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda packed: packed[:-9], "cut short"),
        (lambda packed: packed[:-8] + bytes(8), "damaged"),
        (lambda packed: packed + b"more text", "damaged"),
        (lambda _: gzip.compress(bytes(1 << 24), 1) * 33, "over the limit of 512 MiB"),
    ],
)
def test_a_bad_gzip_file_is_refused(coband, tmp_path, damage, cause):
    (tmp_path / "bad.cbf.gz").write_bytes(damage(gzip.compress(PROGRAM.encode())))
    message = coband("conic", "bad.cbf.gz", status=2).stderr
    assert "bad.cbf.gz" in message
    assert cause in message


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("small.cbf.gz", 3),
        ("version-4.cbf", 3),
        ("log-in-watts.cbf", -58.864803),
        ("gams01-relaxed.cbf", 547.25768),
    ],
)
def test_ordinary_programs(solve, test_data, name, optimum):
    result = solve((test_data / "faults" / name).read_bytes())
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(optimum, rel=1e-7)
    assert max(result["residuals"].values()) <= 1e-8
