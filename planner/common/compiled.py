"""The one way that this package calls numba."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from planner.common.errors import InputError
from planner.common.folders import home_folder

Function = TypeVar("Function", bound=Callable[..., object])
_PACKAGE = Path(__file__).parents[1]
_numba: Any = numba  # its stubs know neither its configuration nor all the options used here

widened = cast("Callable[[int], int]", np.int64)
"""Give an index the one integer type, since each other type would compile its callee again."""
unsigned = cast("Callable[[int], int]", np.uint32)
"""Spare an index the test for counting from the end, where a loop is hot enough to feel it."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL and may not allocate."""
    users_folder = _numba.config.CACHE_DIR
    _numba.config.CACHE_DIR = str(cache_folder())
    try:
        return _compile(function, cache=True)
    finally:
        _numba.config.CACHE_DIR = users_folder


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Compile a small subroutine into its callers, which saves passing every array to it."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    # Without the runtime (_nrt) no call counts references to each array that it is passed.
    compiler = _numba.njit(
        nogil=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy", **options
    )
    return cast("Function", compiler(function))


@cache
def cache_folder() -> Path:
    """Name the folder after all kernels' source: numba misses changes to a callee's file."""
    sources = (path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    kernels = b"".join(source for source in sources if b"planner.common.compiled" in source)
    name = f"kernels-{hashlib.sha256(kernels).hexdigest()[:16]}"
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or _PACKAGE / "__pycache__", name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        try:
            return home_folder("cache", name)
        except InputError:
            return Path(tempfile.mkdtemp())
    return folder
