"""Compile a loop with Numba, which is imported only by the modules that need it, when they do."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, update_wrapper
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

from fleetopt.progress import progress

Loop = TypeVar("Loop", bound=Callable[..., Any])

_ATTEMPTS = 3  # reading the cache may fail, and then saving to it; the third has the code in memory
_COMPILING = "Compiling, once after installing, for up to about half a minute"
_FILE_ERRORS = (OSError, EOFError, UnpicklingError)  # which no loop raises itself


def compiled(loop: Loop) -> Loop:
    """The machine code is kept on disk for the next run, and lets other threads run meanwhile.

    The result is for Python to call. What compiled code calls is `register_jitable`.
    """
    from numba.extending import is_jitted

    _announce_compiles()
    try:
        cached = _jitted(loop, cache=True)
    except (RuntimeError, OSError):  # no folder can be written, so each process compiles for itself
        return cast(Loop, _jitted(loop, cache=False))
    if not is_jitted(cached):  # NUMBA_DISABLE_JIT is set
        return loop
    return cast(Loop, update_wrapper(_CachedLoop(cached), loop))


@cache
def _announce_compiles() -> None:
    """Compiling takes seconds in which nothing else is said."""
    from numba.core import event

    class Announcer(event.Listener):
        """Numba compiles one function at a time, and within it those that it calls."""

        depth = 0
        seconds = 0.0
        last_event = 0.0

        def on_start(self, compiling: event.Event) -> None:
            self._count_the_time(deeper=1)
            if compiling.data["dispatcher"].py_func.__module__.startswith("fleetopt."):
                progress(f"{_COMPILING}: {self.seconds:.0f} s so far")

        def on_end(self, compiling: event.Event) -> None:
            self._count_the_time(deeper=-1)

        def _count_the_time(self, deeper: int) -> None:
            now = time.monotonic()
            if self.depth > 0:
                self.seconds += now - self.last_event
            self.depth += deeper
            self.last_event = now

    event.register("numba:compile", Announcer())  # type: ignore[no-untyped-call]


class _CachedLoop:
    """A compiled loop whose cache may be damaged or full, at the cost of compiling it again."""

    def __init__(self, cached: Any) -> None:
        self._cached = cached
        self._uncached: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self._uncached is None:
            for _ in range(_ATTEMPTS):
                try:
                    return self._cached(*arguments)
                except Exception as error:
                    # A loop changes its arrays, so one that has begun must not run again.
                    if not isinstance(error, _FILE_ERRORS) and self._is_compiled_for(arguments):
                        raise
                    self._empty_the_cache()
            self._uncached = _jitted(self._cached.py_func, cache=False)
        return self._uncached(*arguments)

    def _is_compiled_for(self, arguments: tuple[Any, ...]) -> bool:
        from numba import typeof

        return tuple(map(typeof, arguments)) in self._cached.signatures

    def _empty_the_cache(self) -> None:
        """Also after a failed save, which leaves an index that may point to older code."""
        with suppress(RuntimeError, OSError):
            # A fresh copy has nothing to recompile, and no code that another thread is running.
            _jitted(self._cached.py_func, cache=True).recompile()


def _jitted(loop: Callable[..., Any], *, cache: bool) -> Any:
    import numba

    return numba.njit(cache=cache, nogil=True)(loop)
