"""How kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numba.extending
import numpy.typing as npt
import platformdirs

F = TypeVar("F", bound=Callable[..., Any])

Array: TypeAlias = npt.NDArray[Any]
Record: TypeAlias = Any  # a row of a structured array; in a kernel its fields are attributes
Records: TypeAlias = Any


def _cache_folder() -> Path:
    # numba notices an edit to a kernel's own file only, not to the files that it calls into.
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    digest.update(f"{numba.__version__}{__file__}".encode())
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("simserver")
    return Path(base) / f"kernels-{digest.hexdigest()[:16]}"


CACHE_FOLDER = _cache_folder()

# Kernels allocate nothing, so they run without numba's runtime and its reference counting.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk if any folder can be written."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def helper(function: F) -> F:
    """Compile a function into the kernels that call it. Called from Python, it stays Python."""
    return cast(F, numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def slicer(function: F) -> F:
    """A helper that returns part of an array, which only works if its body is pasted in."""
    return cast(F, numba.njit(inline="always")(function))
