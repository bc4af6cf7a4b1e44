"""What if the scenarios outgrow one model? mpi-sppy solves each alone, and makes them agree.

It is given the solver's name, so each scenario gets every move. With MPI, the same script spreads
them over machines: mpiexec -np 3 python -m mpi4py examples/progressive_hedging.py
"""

import pyomo.environ as pyo
from mpisppy.opt.ph import PH
from mpisppy.utils import sputils

import fleetopt as fo

TRIPS_AN_HOUR = {"rain": 20, "usual": 40, "festival": 80}


def scenario(name: str) -> pyo.ConcreteModel:
    """The fleet is bought before the day is known. Its levels and moves then suit the day."""
    city = fo.synthetic_city(8, trips_per_hour=TRIPS_AN_HOUR[name])
    m = pyo.ConcreteModel()
    m.net = fo.NetworkServiceBlock(graph=city, reposition_cost=25, neighbours=1, tangents=1)
    owning = 0.2 * m.net.fleet
    m.loss = pyo.Objective(expr=owning + m.net.repositioning_cost - 6 * m.net.rental_load)
    sputils.attach_root_node(m, owning, [m.net.fleet])
    m._mpisppy_probability = 1 / len(TRIPS_AN_HOUR)
    return m


if __name__ == "__main__":
    options = {
        "solver_name": "fleetopt",
        "PHIterLimit": 30,
        "defaultPHrho": 0.01,
        "convthresh": 0.1,  # vehicles
        "verbose": False,
        "display_progress": False,
        "iter0_solver_options": {},
        "iterk_solver_options": {},
    }
    hedging = PH(options, list(TRIPS_AN_HOUR), scenario)
    hedging.ph_main()
    for name, m in hedging.local_scenarios.items():
        print(f"{name}: {m.net.fleet.value:.0f} vehicles serve {m.net.served_share():.1%}")

    whole = sputils.create_EF(list(TRIPS_AN_HOUR), scenario)
    pyo.SolverFactory("fleetopt").solve(whole)
    print(f"As one model: {whole.usual.net.fleet.value:.0f} vehicles")
