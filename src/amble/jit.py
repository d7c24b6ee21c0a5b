"""The ways amble compiles a function with Numba, and where the results are cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event

Record = Any  # one element of a structured array; kernels read and write its fields in place
Compiled = Callable[..., Any]

_PACKAGE = Path(__file__).parent
_KERNEL_LAYERS = ("scenes", "sim", "policy", "learn", "run")
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}}


@cache
def _cache_folder(layer: str) -> str:
    """A writable folder named after every source file that the layer's kernels can inline.

    Numba checks only a kernel's own file, so it would keep code built from an older helper.
    """
    sources = [_PACKAGE / name for name in ("energy.py", "jit.py", "simd.py")]
    for below in _KERNEL_LAYERS[: _KERNEL_LAYERS.index(layer) + 1]:
        sources += sorted((_PACKAGE / below).glob("*.py"))
    texts = (path.read_bytes() for path in sources)
    digest = hashlib.sha256(b"".join(text for text in texts if b"amble.jit" in text))
    digest.update(b"".join(path.read_bytes() for path in sources[:3]))
    root = os.environ.get("AMBLE_CACHE") or platformdirs.user_cache_dir("amble")
    folder = Path(root, f"{layer}-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return tempfile.mkdtemp(prefix="amble-")
    return str(folder)


def _cached(function: Compiled, **options: Any) -> Compiled:
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(function.__module__.split(".")[1])
    try:
        return numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS, **options)(function)
    finally:
        config.CACHE_DIR = usual


def kernel(function: Compiled) -> Compiled:
    """A step of the simulation or the network. It cannot allocate, and counts no references."""
    return _cached(function, _nrt=False)


def builder(function: Compiled) -> Compiled:
    """Set-up work that makes new arrays."""
    return _cached(function)


def inline(function: Compiled) -> Compiled:
    """A helper that only other compiled functions call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, **_OPTIONS}
    return numba.njit(forceinline=True, **options)(function)


def macro(function: Compiled) -> Compiled:
    """A helper that returns a view of an array, which `inline` functions cannot."""
    return numba.njit(inline="always")(function)


def on_first_compile(announce: Callable[[], None]) -> None:
    """Call `announce` once, when a kernel is first found missing from the cache."""

    class Listener(event.Listener):
        def on_start(self, compiling: Any) -> None:
            if pending and compiling.data["dispatcher"].py_func.__module__.startswith("amble."):
                pending.pop()()

        def on_end(self, compiling: Any) -> None:
            """Only the start is of interest."""

    pending = [announce]
    event.register("numba:compile", Listener())
