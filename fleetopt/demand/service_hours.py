"""The hours of the day in which a station should have a vehicle and a free dock."""

from collections.abc import Sequence

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.network.clock import HOURS_A_DAY

DEFAULT_SERVICE_HOURS = tuple(range(6, 22))


def service_time(times: Floats, service_hours: Sequence[int]) -> Floats:
    """The service hours that have gone by at each time, which is in hours from a midnight.

    >>> service_time(np.array([5.0, 7.5, 23.0, 31.0]), range(6, 22)).tolist()
    [0.0, 1.5, 16.0, 17.0]
    """
    gone_by = np.r_[0, np.cumsum(np.isin(np.arange(HOURS_A_DAY), service_hours))]
    day = np.floor(times / HOURS_A_DAY)  # np.divmod is much slower
    hour = times - HOURS_A_DAY * day
    return np.asarray(day * gone_by[-1] + np.interp(hour, np.arange(HOURS_A_DAY + 1), gone_by))
