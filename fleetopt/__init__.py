"""Fleet sizing and repositioning for one-way vehicle sharing.

Names load on first use, so sizing a fleet never waits for Pyomo or DuckDB.
"""

import threading
from importlib import import_module
from typing import Any

import lazy_loader
import wrapt

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_IMPORTING = threading.RLock()  # Pyomo's modules import each other, which two threads cannot share


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    with _IMPORTING:
        return _load(name)


@wrapt.when_imported("pyomo.opt")
def _register_solver(opt: Any) -> None:
    @opt.SolverFactory.register("fleetopt", doc="HiGHS, over all the moves of fleetopt's blocks")  # type: ignore[untyped-decorator]
    def new_solver(**settings: Any) -> Any:
        return import_module("fleetopt.solvers.plugin").Solver(**settings)
