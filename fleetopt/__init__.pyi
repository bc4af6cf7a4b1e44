"""The public names, for type checkers and editors. At run time they load on first use."""

from fleetopt import queueing as queueing
from fleetopt.blocks import FleetSizeBlock as FleetSizeBlock
from fleetopt.blocks import NetworkServiceBlock as NetworkServiceBlock
from fleetopt.blocks import RepositioningBlock as RepositioningBlock
from fleetopt.blocks import ServiceCurveBlock as ServiceCurveBlock
from fleetopt.errors import FleetoptError as FleetoptError
from fleetopt.errors import FleetoptWarning as FleetoptWarning
from fleetopt.errors import InfeasibleError as InfeasibleError
from fleetopt.errors import InputError as InputError
from fleetopt.errors import SolverError as SolverError
from fleetopt.network.matrices import graph_from_matrices as graph_from_matrices
from fleetopt.network.synthetic import synthetic_city as synthetic_city
from fleetopt.network.synthetic import synthetic_trips as synthetic_trips
from fleetopt.planning.curves import fleet_curve as fleet_curve
from fleetopt.planning.evaluation import Evaluation as Evaluation
from fleetopt.planning.evaluation import evaluate as evaluate
from fleetopt.planning.planner import plan as plan
from fleetopt.planning.repositioning import Repositioning as Repositioning
from fleetopt.planning.repositioning import reposition as reposition
from fleetopt.planning.repositioning import restriction_cost as restriction_cost
from fleetopt.planning.results import Plan as Plan
from fleetopt.queueing import approximate_fleet_size as approximate_fleet_size
from fleetopt.queueing import fleet_bounds as fleet_bounds
from fleetopt.queueing import fleet_breakdown as fleet_breakdown
from fleetopt.queueing import fleet_size as fleet_size
from fleetopt.queueing import max_load as max_load
from fleetopt.queueing import max_locations as max_locations
from fleetopt.queueing import optimal_service_level as optimal_service_level
from fleetopt.queueing import service_level as service_level
from fleetopt.readers import load_graph as load_graph
from fleetopt.readers import read_trips as read_trips
from fleetopt.readers import save_graph as save_graph
from fleetopt.report.charts import plot_profit as plot_profit
from fleetopt.report.charts import plot_service as plot_service
from fleetopt.report.charts import plot_vehicles as plot_vehicles
from fleetopt.report.folder import write_report as write_report
from fleetopt.report.station_map import plot_map as plot_map
from fleetopt.report.storage import load_plan as load_plan
from fleetopt.report.storage import save_plan as save_plan
from fleetopt.simulation.log_replay import Replay as Replay
from fleetopt.simulation.log_replay import replay as replay
from fleetopt.simulation.replications import Simulation as Simulation
from fleetopt.simulation.replications import simulate as simulate

__version__: str
