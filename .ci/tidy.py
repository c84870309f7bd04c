"""tidy.py FOLDER [FLAG...]: runs clang-tidy, with Clang's own warnings, on all the C++.

Nearly all of clang-tidy's time goes into Eigen and the instantiated solvers, so the sources are joined into
four files in FOLDER: tests, programs, command and bindings. Name some in TIDY_ONLY to check only those.
"""

import os
import re
import subprocess
import sys
import sysconfig
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nanobind

ROOT = Path(__file__).resolve().parents[1]


def joined(sources: list[Path]) -> str:
    return "".join(f'#include "{source}"\n' for source in sources)


def joined_apart(sources: list[Path]) -> str:
    """Each source in a namespace of its own, after all their headers, so that each may have a `main`."""
    text = ""
    for source in sources:
        for line in re.findall(r"^#include .*\n", source.read_text("utf-8"), re.MULTILINE):
            sibling = source.parent / line.split()[1].strip('"')
            text += joined([sibling]) if sibling.is_file() else line
    for index, source in enumerate(sources):
        text += f"#undef LLVMFuzzerTestOneInput\n#define LLVMFuzzerTestOneInput fuzz_{index}\n"
        text += f"namespace program_{index} {{\n{joined([source])}}}\n"
    return text


def units() -> dict[str, str]:
    """The text of each joined file, the slowest first."""
    sources = {
        path
        for folder in ("examples", "bindings", "tests", "benchmarks")
        for path in (ROOT / folder).rglob("*.cpp")
    }

    def take(*patterns: str) -> list[Path]:
        taken = sorted(sources.intersection(path for pattern in patterns for path in ROOT.glob(pattern)))
        sources.difference_update(taken)
        return taken

    take("tests/released/**/*.cpp")  # never edited
    tests = joined(take("tests/support/*.cpp", "tests/**/*_test.cpp"))
    # The command's solvers go with the examples, which instantiate the same ones. An `extern template` must
    # come before its instantiation.
    library = joined(
        [
            *sorted(ROOT.glob("include/**/*.hpp")),
            *take("examples/cli/methods/method.cpp"),
            *take("examples/cli/methods/*.cpp", "examples/cli/conic/*.cpp"),
        ]
    )
    command = joined(take("examples/cli/**/*.cpp"))
    bindings = joined(take("bindings/**/*.cpp"))
    return {
        "tests": tests,
        "programs": library + joined_apart(sorted(sources)),
        "command": command,
        "bindings": bindings,
    }


def check(unit: Path, flags: list[str]) -> bool:
    start = time.monotonic()
    words = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(unit), "--", *flags]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    report = done.stdout + done.stderr if done.returncode else ""
    print(f"{report}{unit.stem}: {time.monotonic() - start:.0f} s", flush=True)
    return done.returncode == 0


def main(folder: Path, warnings: list[str]) -> bool:
    packages = ["eigen3", "matio", "hdf5-serial", "tomlplusplus", "ompi-c"]
    system = subprocess.check_output(["pkg-config", "--cflags", *packages], text=True)
    flags = ["-std=c++20", "-mavx2", "-mfma", *warnings, *re.sub(r"(^| )-I", r"\1-isystem", system).split()]
    flags += [f"-I{ROOT / name}" for name in ("include", "examples", "bindings", "tests")]
    octave = subprocess.check_output(["mkoctfile", "-p", "OCTINCLUDEDIR"], text=True).strip()
    flags += [f"-isystem{path}" for path in (nanobind.include_dir(), sysconfig.get_path("include"), octave)]
    flags += ["-DCOBAND_MODULE=_portable"]
    flags += ['-DCOBAND_VERSION="0"', '-DCOBAND_SAMPLES=""', "-DCOBAND_WITH_MPI", "-DOMPI_SKIP_MPICXX"]
    # In a namespace, `main` is an ordinary function, which would need a return statement.
    flags += ["-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS", "-Wno-return-type", "-ferror-limit=0"]
    folder.mkdir(parents=True, exist_ok=True)
    texts = units()
    paths = [folder / f"{name}.cpp" for name in os.environ.get("TIDY_ONLY", "").split() or texts]
    for path in paths:
        path.write_text(texts[path.stem].replace("\n", "  // NOLINT\n"))  # these lines are only glue
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(lambda path: check(path, flags), paths))
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), sys.argv[2:]))
