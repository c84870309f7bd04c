"""Flags that would remove the library's checks for NaN are refused when it is compiled."""

import os
import subprocess

import pytest


def compile_with(root, *flags):
    words = [
        os.environ.get("CXX", "c++"),
        "-std=c++20",
        *flags,
        "-I",
        root / "include",
        "-fsyntax-only",
        "-xc++",
        "-",
    ]
    source = '#include "coband/core/require.hpp"\n'
    return subprocess.run(words, input=source, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("flag", ["-ffast-math", "-Ofast", "-ffinite-math-only"])
def test_fast_math_is_refused_with_a_remedy_that_works(root, flag):
    refused = compile_with(root, flag)
    assert refused.returncode != 0
    assert "add -fno-fast-math" in refused.stderr
    assert compile_with(root, flag, "-fno-fast-math").returncode == 0
