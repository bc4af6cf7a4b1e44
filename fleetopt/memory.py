"""Give memory that is no longer in use back to the system."""

import ctypes
import sys


def release_freed_memory() -> None:
    """The GNU C library keeps what each thread has freed, which is much in a large plan."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
