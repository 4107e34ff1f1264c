"""Evaluates many scenarios: here, on this machine's cores, or on a Dask cluster.

Only a few scenarios are in flight at once, so memory does not grow with their number.
"""

import signal
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import loky
import pandas as pd

from chiller_models import InputError
from cosim.trigeneration.scenario import Scenario, evaluate

Task = tuple[str, Scenario]
_PATIENCE = 30.0  # s to wait for a scheduler, or for it to have a worker


@dataclass(frozen=True, eq=False)
class Outcome:
    key: str
    results: dict[str, float] = field(default_factory=dict)
    series: pd.DataFrame | None = None
    error: str = ""


def _outcome(key: str, scenario: Scenario, with_series: bool) -> Outcome:
    try:
        results, series = evaluate(scenario)
    except InputError as error:
        return Outcome(key, error=str(error))
    except Exception as error:  # one scenario's fault must not cost the others
        return Outcome(key, error=f"{type(error).__name__}: {error}")
    return Outcome(key, results, series if with_series else None)


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class _Cores:
    """loky's workers do not import the caller's script again, so it needs no ``__main__`` guard."""

    def __init__(self, count: int) -> None:
        self._count, self._pool = count, self._new_pool(count)

    @staticmethod
    def _new_pool(count: int) -> Any:
        # The timeout ends workers whose parent was killed.
        return loky.ProcessPoolExecutor(count, timeout=300, initializer=_leave_interrupts_to_parent)

    def places(self) -> int:
        return self._count

    def submit(self, function: Callable[..., Outcome], *arguments: Any) -> Future[Outcome]:
        try:
            return self._pool.submit(function, *arguments)
        except BrokenExecutor:
            self.close()
            self._pool = self._new_pool(self._count)
            return self._pool.submit(function, *arguments)

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)


class _Cluster:
    """Dask itself gives a lost worker's scenarios to the others."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError(
                "A scheduler needs Dask. Install it with: pip install 'chillertwin[dask]'"
            ) from error
        self._address = address
        try:
            self._client: Any = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start it, or check the address."
            ) from error
        self._executor = self._client.get_executor(pure=False)

    def places(self) -> int:
        try:
            if not (threads := sum(self._client.nthreads().values())):
                self._client.wait_for_workers(1, timeout=_PATIENCE)
        except Exception as error:  # Dask has many kinds for a connection that is gone
            raise InputError(
                f"The Dask scheduler at {self._address} is gone or has no worker ({error}). Start "
                "them, and run the study again: it resumes."
            ) from error
        return max(threads, 1)

    def submit(self, function: Callable[..., Outcome], *arguments: Any) -> Future[Outcome]:
        return self._executor.submit(function, *arguments)

    def close(self) -> None:
        self._client.close()


def _on(workers: _Cores | _Cluster, tasks: Iterator[Task], with_series: bool) -> Iterator[Outcome]:
    flying: dict[Future[Outcome], Task] = {}
    lost: list[Task] = []
    while True:
        for task in islice(tasks, max(2 * workers.places() - len(flying), 0) * (not lost)):
            flying[workers.submit(_outcome, *task, with_series)] = task
        # A crash takes the whole pool with it, so each of its scenarios gets a second try alone.
        if second_try := bool(lost) and not flying:
            task = lost.pop()
            flying[workers.submit(_outcome, *task, with_series)] = task
        if not flying:
            return
        for future in wait(flying, None if second_try else _PATIENCE, FIRST_COMPLETED).done:
            task = flying.pop(future)
            error = "it was cancelled" if future.cancelled() else future.exception()
            if error is None:
                yield future.result()
            elif isinstance(error, BrokenExecutor) and not second_try:
                lost.append(task)
            else:
                cause = str(error).strip().partition("\n")[0]
                yield Outcome(task[0], error=f"Its worker failed: {cause}")


def sweep(
    tasks: Iterable[Task],
    workers: int | None = None,
    scheduler: str | None = None,
    with_series: bool = True,
) -> Generator[Outcome, None, None]:
    """An outcome for each key and scenario, as they finish. ``workers`` defaults to all cores."""
    count = workers or loky.cpu_count()
    if scheduler is None and count == 1:
        yield from (_outcome(*task, with_series) for task in tasks)
        return
    with closing(_Cluster(scheduler) if scheduler else _Cores(count)) as pool:
        yield from _on(pool, iter(tasks), with_series)
