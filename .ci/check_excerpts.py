"""Checks that each C++ or Python block in the docs is an excerpt of an example, which the tests run."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CODE_BLOCK = re.compile(r"^ *```(?:cpp|c\+\+|python)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
RUN_FROM_THE_PAGE = {"exchange.md"}  # by tests/recipes


def without_indentation(code: str) -> str:
    return "\n" + "\n".join(line.strip() for line in code.strip().splitlines()) + "\n"


def faults() -> Iterator[str]:
    examples = [
        without_indentation(path.read_text("utf-8"))
        for path in [*ROOT.glob("examples/*.cpp"), *ROOT.glob("examples/python/*.py")]
    ]
    for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/**/*.md"))]:
        text = page.read_text("utf-8")
        for block in CODE_BLOCK.finditer(text if page.name not in RUN_FROM_THE_PAGE else ""):
            if not any(without_indentation(block[1]) in example for example in examples):
                line = text.count("\n", 0, block.start()) + 1
                yield f"{page.relative_to(ROOT)}:{line}: this block is in no file of examples/"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
