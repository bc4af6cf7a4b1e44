"""Compile a loop with Numba, which is imported only by the modules that need it, when they do."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop) -> Loop:
    """The machine code is kept on disk for the next run, and lets other threads run meanwhile.

    The result is for Python to call. What compiled code calls is `register_jitable`.
    """
    import numba

    try:
        return cast(Loop, numba.njit(cache=True, nogil=True)(loop))
    except RuntimeError:  # no folder can be written, as in a read-only container
        return cast(Loop, numba.njit(nogil=True)(loop))
