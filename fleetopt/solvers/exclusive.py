"""One thread at a time inside Pyomo."""

import gc
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LOCK = threading.RLock()


@contextmanager
def inside_pyomo() -> Iterator[None]:
    """Hold this while importing Pyomo, building or reading a model, or calling one of its solvers.

    Pyomo keeps state in modules, and its solvers redirect the output of the whole process. The
    garbage collector rests meanwhile, since each of its passes would walk the caller's graph.
    Pyomo would also print each error that a block raises, though we may well be about to handle it.
    """

    def is_news(record: logging.LogRecord) -> bool:
        return not str(record.msg).startswith("Constructing component")

    with _LOCK:
        collecting = gc.isenabled()
        gc.disable()
        logging.getLogger("pyomo.core").addFilter(is_news)
        try:
            yield
        finally:
            logging.getLogger("pyomo.core").removeFilter(is_news)
            if collecting:
                gc.enable()
