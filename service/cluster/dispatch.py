"""Running tasks on a Dask cluster. The scheduler keeps each task's input, so it can repeat a lost worker's."""

import io
import logging
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from physics.components.kind import Kind
from physics.components.registry import KINDS
from physics.components.sensor import SENSOR
from physics.errors import InputError, missing_extra
from service.ledger.digests import program_digest
from service.plant.members import Member
from service.store.errors import ClusterError

if TYPE_CHECKING:
    from distributed import Client, Future

Result = TypeVar("Result")

# In seconds.
_CONNECTING, _WITHOUT_WORKERS = 10, 120
_KINDS = {kind.name: kind for kind in (*KINDS, SENSOR)}
_SAME_INSTALL = "Install the same boilerlife on every worker as here."


def by_boiler(members: Iterable[Member]) -> list[list[Member]]:
    """The largest first, so that no worker starts on it last."""
    groups: dict[str | None, list[Member]] = {}
    for member in members:
        groups.setdefault(member.component.boiler, []).append(member)
    return sorted(groups.values(), key=lambda own: -sum(len(each.component.parts()) for each in own))


def run_all(address: str, tasks: Iterable[Callable[[], Result]], on_wait: Callable[[int], None]) -> list[Result]:
    """In order. ``on_wait`` is told often how many are done. A task is made only when a worker is nearly free."""
    with _connected(address) as client:
        waiting, running, done = enumerate(tasks), dict[int, "Future[bytes]"](), dict[int, Result]()
        while True:
            for index, task in islice(
                waiting, max(_threads(client, address, on_wait, len(done)) + 1 - len(running), 0)
            ):
                running[index] = client.submit(_run_packed, program_digest(), _packed(task), pure=False)
            if not running:
                return [done[index] for index in sorted(done)]
            time.sleep(0.1)
            ended = [index for index, each in running.items() if each.done()]  # type: ignore[no-untyped-call]
            for index in ended:
                done[index] = pickle.loads(_result(running.pop(index), address))
            on_wait(len(done))


@contextmanager
def _connected(address: str) -> Iterator["Client"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"A cluster {missing_extra('dask')}") from None
    # A task carries its readings on purpose, and its failure is reported here.
    import dask

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
        try:
            client = Client(_checked(address), timeout=_CONNECTING, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            advice = "Give its scheduler's address, as in tcp://HOST:8786."
            raise ClusterError(f'The cluster at "{address}" cannot be reached: {error}. {advice}') from error
        with client:
            try:
                yield client
            except OSError as error:
                raise ClusterError(f'The cluster at "{address}" was lost: {error}. Start it, and try again.') from error


def _checked(address: str) -> str:
    """Dask would start a cluster of its own for an empty one."""
    if not address.strip():
        raise ValueError("the address is empty")
    return address


def _threads(client: "Client", address: str, on_wait: Callable[[int], None], done: int) -> int:
    deadline = time.monotonic() + _WITHOUT_WORKERS
    while not (threads := sum(client.nthreads().values())):  # type: ignore[no-untyped-call]
        if time.monotonic() > deadline:
            raise ClusterError(f'The cluster at "{address}" has no worker. Start one with `dask worker {address}`.')
        on_wait(done)
        time.sleep(0.5)
    return int(threads)


def _result(future: "Future[bytes]", address: str) -> bytes:
    from distributed import CancelledError, KilledWorker

    try:
        return future.result()
    except ImportError as error:
        raise ClusterError(f'A worker of "{address}" lacks a module: {error}. {_SAME_INSTALL}') from error
    except (KilledWorker, CancelledError) as error:
        advice = "See the logs of its scheduler and its workers, which may need more memory."
        raise ClusterError(f'The cluster at "{address}" gave up on a boiler. {advice}') from error


def _run_packed(program: str, task: bytes) -> bytes:
    if program != program_digest():
        raise ClusterError(f"A worker has another release of boilerlife. {_SAME_INSTALL}")
    return _packed(pickle.loads(task)())


def _packed(thing: object) -> bytes:
    """Kinds go by name, since they are told apart by identity."""
    import cloudpickle

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, each: object) -> Any:
            return (_kind_named, (each.name,)) if isinstance(each, Kind) else super().reducer_override(each)

    Packer(packed := io.BytesIO()).dump(thing)
    return packed.getvalue()


def _kind_named(name: str) -> Kind:
    return _KINDS[name]
