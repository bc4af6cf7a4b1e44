"""The public plots. Each chooses a figure of the plan, and has it drawn with Matplotlib."""

from matplotlib.axes import Axes

from fleetopt.daily.plan import DailyPlan
from fleetopt.errors import InputError
from fleetopt.report.drawing import axes
from fleetopt.report.figures import charts, maps
from fleetopt.steady.curves import FleetCurve, fleet_curve
from fleetopt.steady.plan import Plan


def plot_map(plan: Plan | DailyPlan, ax: Axes | None = None, *, busiest: bool = False) -> Axes:
    """Map where vehicles are taken and brought. Without positions, draw the largest as bars.

    A steady plan's map has its largest moves as arrows. A few of the busiest stations are named,
    in any installed font that has their letters, or else by their ids. Matplotlib joins Arabic
    letters and writes from right to left from its version 3.11 on.

    Parameters
    ----------
    plan : Plan or DailyPlan
        What to map.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.
    busiest : bool, default False
        Show only the area where the most vehicles are moved, if it is crowded.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Raises
    ------
    InputError
        If `plan` is not a plan.

    Examples
    --------
    >>> import fleetopt as fo
    >>> from matplotlib.figure import Figure
    >>> ax = plot_map(fo.plan(fo.synthetic_city(4)), Figure().subplots())
    >>> [entry.get_text() for entry in ax.get_legend().get_texts()]
    ['Surplus', 'Deficit', 'Move']

    Notes
    -----
    The manual's page on outputs describes the map.
    """
    if not isinstance(plan, Plan | DailyPlan):
        raise InputError(f"Expected a plan, not {type(plan).__name__}.")
    work = maps.crew_work(plan)
    station_maps = maps.station_maps(work)
    if not station_maps:
        return axes.draw(maps.largest_imbalances(work), ax, axes.PLOT.map_inches)
    return axes.draw(station_maps[-1] if busiest else station_maps[0], ax)


def plot_service(
    plan: Plan | DailyPlan, ax: Axes | None = None, *, curve: FleetCurve | None = None
) -> Axes:
    """Plot the share of requests served: against the fleet, or for a daily plan by hour.

    A steady plan's curve comes with the one without moves and, at one level, the bounds.

    Parameters
    ----------
    plan : Plan or DailyPlan
        What to plot.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.
    curve : FleetCurve, optional
        From `fleet_curve`, to choose the fleets. By default they run to twice the plan's.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Raises
    ------
    InputError
        If `plan` is not a plan, or a daily plan comes with a `curve`.

    Examples
    --------
    >>> import fleetopt as fo
    >>> from matplotlib.figure import Figure
    >>> ax = plot_service(fo.plan(fo.synthetic_city(4)), Figure().subplots())
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('Vehicles', 'Requests served')

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, "Dimensioning On-Demand Vehicle Sharing Systems",
    for the bounds L₀ and U₀.
    """
    if isinstance(plan, DailyPlan) and curve is None:
        return axes.draw(charts.service_by_hour(plan), ax)
    plan = _require_steady(plan, "Service against the fleet")
    return axes.draw(charts.service_by_fleet(plan, curve or fleet_curve(plan)), ax)


def plot_profit(plan: Plan, ax: Axes | None = None, *, curve: FleetCurve | None = None) -> Axes:
    """Plot profit an hour against the share served, as the fleet grows under the plan's moves.

    Parameters
    ----------
    plan : Plan
        A steady plan with a price.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.
    curve : FleetCurve, optional
        From `fleet_curve`, to choose the fleets. By default they run to twice the plan's.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Raises
    ------
    InputError
        If `plan` is not a steady plan, or has no price.

    Examples
    --------
    >>> import fleetopt as fo
    >>> from matplotlib.figure import Figure
    >>> plan = fo.plan(fo.synthetic_city(4), price=6, vehicle_cost=0.2)
    >>> plot_profit(plan, Figure().subplots()).get_ylabel()
    'Profit an hour'

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, "Dimensioning On-Demand Vehicle Sharing Systems",
    for the choice of a service level by profit.
    """
    plan = _require_steady(plan, "Profit against service")
    return axes.draw(charts.profit_by_service(plan, curve or fleet_curve(plan)), ax)


def plot_vehicles(plan: Plan, ax: Axes | None = None) -> Axes:
    """Plot what the vehicles are for, as bars.

    At one level everywhere these are the load, the two buffers and their correction. With a level
    for each location they are the vehicles rented, being moved and parked.

    Parameters
    ----------
    plan : Plan
        A steady plan.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Raises
    ------
    InputError
        If `plan` is not a steady plan.

    Examples
    --------
    >>> import fleetopt as fo
    >>> from matplotlib.figure import Figure
    >>> ax = plot_vehicles(fo.plan(fo.synthetic_city(4)), Figure().subplots())
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['Nominal load', 'Standard buffer', 'Roaming buffer', 'Correction']

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, "Dimensioning On-Demand Vehicle Sharing Systems",
    equation (17).
    """
    plan = _require_steady(plan, "What the vehicles are for")
    return axes.draw(charts.vehicles_by_purpose(plan), ax)


def _require_steady(plan: object, subject: str) -> Plan:
    if isinstance(plan, DailyPlan):
        raise InputError(
            f"{subject} can be plotted only for a steady plan, and this is a daily one. Use "
            "plot_map(plan), plot_service(plan) or write_report(plan, folder)."
        )
    if not isinstance(plan, Plan):
        raise InputError(f"Expected a plan, not {type(plan).__name__}.")
    return plan
