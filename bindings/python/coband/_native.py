"""Loads the compiled module that suits this processor. COBAND_KERNELS=portable overrides the choice."""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from . import _processor


def _chosen_kernels() -> str:
    asked = os.environ.get("COBAND_KERNELS")
    usable = ["avx2"] if _processor.has_avx2 and find_spec("coband._avx2") else []
    usable.append("portable")
    if asked and asked not in usable:
        raise ImportError(f"COBAND_KERNELS is {asked!r}, but this machine can run only {' or '.join(usable)}")
    return asked or usable[0]


kernels: str = _chosen_kernels()
"""The vector instructions in use: "avx2" or "portable"."""

if TYPE_CHECKING:
    from . import _portable as core
else:
    core = import_module(f"coband._{kernels}")

methods: tuple[str, ...] = tuple(core.method_names)
"""The names that `solve` takes for `method`."""

__all__ = ["core", "kernels", "methods"]
