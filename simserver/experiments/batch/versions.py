"""Work, wrapped so that a scheduler needs no simserver and only the same simserver will do it.

Workers of every version open such tasks: keep this module's name, and the arguments of `unwrap`.
"""

import hashlib
import operator
import pickle
import pkgutil
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import simagents
import simprotocol
import simserver
import simsupport
from simserver.world.bundled import bundled


def wrap(work: Callable[[], object]) -> tuple[object, ...]:
    """A Dask task. A scheduler unpickles it, so it names only the standard library."""
    return operator.call, (pkgutil.resolve_name, f"{__name__}:unwrap"), build(), pickle.dumps(work)


def unwrap(wanted: str, work: bytes) -> object:
    if wanted != build():
        from distributed import get_worker  # A local batch needs `build`, and has no Dask.

        raise ImportError(f"the worker at {get_worker().address} has {build()}")
    return pickle.loads(work)()


@cache
def build() -> str:
    """The version, and a digest of the source and maps, since checkouts share a version."""
    digest = hashlib.sha256()
    for package in (simserver, simagents, simprotocol, simsupport):
        for path in sorted(Path(package.__path__[0]).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text("utf-8").encode())  # as text, whatever its line ends
    for path in (*bundled(".xml").values(), *bundled(".yaml").values()):
        digest.update(path.read_text("utf-8").encode())
    return f"{version('wheelchair-simserver')} (source {digest.hexdigest()[:8]})"
