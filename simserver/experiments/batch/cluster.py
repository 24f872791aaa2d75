"""Plays runs on the workers of a Dask scheduler."""

import logging
import multiprocessing
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any
from uuid import uuid4

import dask
import distributed

from simprotocol import InputError, LinkError
from simprotocol.errors import quoted
from simserver.experiments.batch import versions
from simserver.experiments.batch.plan import Run
from simserver.experiments.batch.result import TimedResult
from simserver.experiments.batch.worker import AHEAD, accepted, killed, work_of

_ADDRESS = re.compile(
    r"((?P<scheme>tcp|tls)://)?([\w.-]+|\[[\da-fA-F:]+\]):(?P<port>\d{1,5})", re.A
)
_PATIENCE = 10  # seconds, for a scheduler to answer

_one_at_a_time = threading.Lock()  # A run takes over the process's folder, imports and output.

log = logging.getLogger("simserver")

Client = Any  # Dask's is not annotated.
_dask: Any = distributed


class _RemoteClient(_dask.Client):  # type: ignore[misc]
    def start(self, **options: Any) -> None:
        try:
            super().start(**options)
        except Exception:
            self.status = "closed"  # Else Dask waits 20 s, at exit, for it to finish connecting.
            raise


@contextmanager
def connect(scheduler: str) -> Iterator[Client]:
    for name in ("distributed", "distributed.client"):  # What matters comes as an exception.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with warnings.catch_warnings(), _reach(scheduler) as client:
        warnings.filterwarnings("ignore", "Sending large graph")  # The user's files must go.
        yield client


def _reach(address: str) -> Client:
    # Checked here: given a bad address Dask hangs as it exits, and given none it starts a cluster.
    match = _ADDRESS.fullmatch(address)
    if not match or not 0 < int(match["port"]) < 2**16:
        raise InputError(f"write --scheduler as tcp://HOST:PORT, not {quoted(address)}")
    if match["scheme"] == "tls" and not dask.config.get("distributed.comm.tls.client.cert", None):
        raise InputError("tls:// needs certificates in Dask's setting distributed.comm.tls")
    try:
        client = _RemoteClient(address, timeout=_PATIENCE, set_as_default=False)
    except OSError:
        raise InputError(f"no Dask scheduler answers at {quoted(address)}") from None
    except Exception as error:  # Dask's releases do not all understand each other.
        raise InputError(
            f"the scheduler at {quoted(address)} cannot serve Dask {_dask.__version__};"
            f" give it that version ({error})"
        ) from None
    if not client.nthreads():
        log.warning("waiting for a worker to join the scheduler")
    return client


def play_all(client: Client, runs: Sequence[Run]) -> Iterator[tuple[Run, TimedResult]]:
    """Each run with its result, in the order in which they end."""
    suspects = []
    for run, result in _stream(client, runs):
        if result is not None:
            yield run, result
        else:
            suspects.append(run)
    # Dask blames all that a dead worker held; alone, the innocent get through.
    for run in suspects:
        ((_, result),) = _stream(client, [run])
        yield run, killed(run) if result is None else result


def _stream(client: Client, runs: Sequence[Run]) -> Iterator[tuple[Run, TimedResult | None]]:
    """None stands for a run whose workers died."""
    waiting, ended = iter(runs), _dask.as_completed(loop=client.loop)
    handed_out: dict[Any, Run] = {}
    try:
        while True:
            room = AHEAD * max(len(client.nthreads()), 1) - len(handed_out)
            for run in islice(waiting, max(room, 0)):
                handed_out[future := _submit(client, run)] = run
                ended.add(future)
            if not handed_out:
                return
            run = handed_out.pop(future := next(ended))
            yield run, _result(future, run)
    except CancelledError:
        raise LinkError("the scheduler has gone; the results so far are kept") from None
    except OSError as error:
        raise LinkError(f"the cluster failed: {error}") from None


def _submit(client: Client, run: Run) -> Any:
    key, work = f"run-{uuid4().hex}", partial(_on_worker, work_of(run))
    return client.get({key: versions.wrap(work)}, key, sync=False)


def _on_worker(work: Callable[[str], TimedResult | str]) -> TimedResult | str:
    with _one_at_a_time, _as_main_process():
        return work(_dask.get_worker().local_directory)  # Dask clears it, also after a kill.


@contextmanager
def _as_main_process() -> Iterator[None]:
    """Lets a controller start processes as it can under `simserver test`.

    Dask's workers are daemons, which may have no children, and inherit Dask's start method.
    """
    process, method = multiprocessing.current_process(), multiprocessing.get_start_method(True)
    was_daemon, process.daemon = process.daemon, False
    multiprocessing.set_start_method(None, force=True)
    try:
        yield
    finally:
        process.daemon = was_daemon
        multiprocessing.set_start_method(method, force=True)


def _result(future: Any, run: Run) -> TimedResult | None:
    try:
        result: TimedResult | str = future.result()
    except distributed.KilledWorker:
        return None
    except ImportError as error:
        is_ours = (error.name or "").startswith("simserver")
        cause = "one lacks it, or has an older one" if is_ours else error
        raise InputError(
            f"every worker needs simserver {versions.build()} with the extra 'batch': {cause}"
        ) from None
    except RuntimeError as error:  # It is what a scheduler that cannot read a task raises.
        raise LinkError(f"the cluster cannot take the run: {error}") from None
    return accepted(result, run)
