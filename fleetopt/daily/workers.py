"""Where a daily plan's backtests run, and whether several run at once."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from fleetopt.simulation.executors import Map

Result = TypeVar("Result")

_JOBS_A_TRIAL = 2  # one for each fold
_MOST_SEARCHES = 3  # that a plan has side by side


@dataclass(frozen=True)
class Workers:
    """They run the jobs of a trial. If they have `room_for_more`, searches go side by side."""

    run: Map = map
    room_for_more: bool = False
    _stopped: threading.Event = field(default_factory=threading.Event, init=False)

    def map(self, job: Callable[[Any], Result], items: Iterable[Any]) -> list[Result]:
        if self._stopped.is_set():
            raise CancelledError
        return list(self.run(job, items))

    def side_by_side(self, *searches: Callable[[], Any]) -> list[Any]:
        """The results of searches that do not depend on each other, each led by its own thread.

        After an error or Ctrl-C, the others end at their next trial.
        """
        if not self.room_for_more or len(searches) <= 1:
            return [search() for search in searches]
        with ThreadPoolExecutor(len(searches)) as leaders:
            running = [leaders.submit(search) for search in searches]
            try:
                for search in as_completed(running):
                    search.result()
            except BaseException:
                self._stopped.set()
                raise
        return [search.result() for search in running]

    @contextmanager
    def meanwhile(
        self, search: Callable[[], Result], thread_pays: bool
    ) -> Iterator[Callable[[], Result]]:
        """A function that gives the search's result. If that pays, a thread starts on it now.

        After an error or Ctrl-C, it ends at its next trial.
        """
        if not thread_pays:
            yield search
            return
        with ThreadPoolExecutor(1) as leader:
            try:
                yield leader.submit(search).result
            except BaseException:
                self._stopped.set()
                raise


@contextmanager
def workers_for(given: Map | None, threads_pay: bool) -> Iterator[Workers]:
    """The caller's executor, or else threads on the cores that are there."""
    if given is not None:
        yield Workers(given, room_for_more=True)
    elif not threads_pay:
        yield Workers()
    else:
        threads = min(_cores(), _JOBS_A_TRIAL * _MOST_SEARCHES)
        with ThreadPoolExecutor(threads) as pool:
            yield Workers(pool.map, room_for_more=threads > _JOBS_A_TRIAL)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # a container may get only some of the machine's
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
