"""Pyomo components to embed in a model of your own. They add no objective and never solve."""

from fleetopt.blocks.daily_service import DailyServiceBlock
from fleetopt.blocks.fleet_size import FleetSizeBlock
from fleetopt.blocks.network_service import NetworkServiceBlock
from fleetopt.blocks.repositioning import RepositioningBlock
from fleetopt.blocks.service_curve import ServiceCurveBlock
from fleetopt.blocks.stock import StockBlock
from fleetopt.blocks.vans import VanBlock

__all__ = [
    "DailyServiceBlock",
    "FleetSizeBlock",
    "NetworkServiceBlock",
    "RepositioningBlock",
    "ServiceCurveBlock",
    "StockBlock",
    "VanBlock",
]
