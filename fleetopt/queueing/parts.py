"""One closed set of locations, and how it performs with each number of vehicles.

Every location's service level is its ceiling times one factor that the part shares, its
`throughput`: ν(K) / ν(∞), which is also the service level at the bottleneck.

Multiplied by the normalising constant G(k), recursions (28) to (30) are linear:

    W_i(k) = ρ_i · (G(k − 1) + W_i(k − 1)),    k · G(k) = a · G(k − 1) + Σ_i W_i(k),

where W_i / G is the mean stock and G(k − 1) / G(k) the throughput. Unrolled over a block of
vehicles they give a small triangular system, in which nothing is ever subtracted.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import toeplitz
from scipy.linalg.blas import dtrsv

from fleetopt.array_types import Floats, Ints
from fleetopt.errors import InputError
from fleetopt.queueing.exact import fleet_size, service_level


@dataclass(frozen=True)
class MeanValueParams:
    """The size of a step, and the range of its numbers.

    Attributes
    ----------
    block
        The most vehicles in one step, which is the size of the triangular system.
    most_growth_digits
        A step is cut short where G could grow by more powers of ten, so that it stays finite.
    negligible_power
        A smaller power of ρ is taken as 0, because subnormal numbers are slow.
    """

    block: int = 48
    most_growth_digits: int = 250
    negligible_power: float = 1e-100


MEAN_VALUES = MeanValueParams()


class MeanValueStepper:
    """Steps one closed part's recursion. Its `ceilings` are the ρ_i, and its `load` is a."""

    def __init__(self, ceilings: Floats, load: float) -> None:
        self._load = load
        # Row j holds each ρ_i to the power j + 1.
        repeated = np.broadcast_to(ceilings, (MEAN_VALUES.block, len(ceilings)))
        self._powers = np.cumprod(repeated, axis=0)
        self._powers[self._powers < MEAN_VALUES.negligible_power] = 0
        # What G(k − lag) adds to k · G(k), by lag. Only the diagonal differs from step to step.
        by_lag = np.r_[0, self._powers.sum(axis=1)[:-1]]
        by_lag[1] += load
        self._system = np.asfortranarray(-toeplitz(by_lag))

    def step(self, fleet: int, stock: Floats, most: int) -> tuple[Floats, Floats]:
        """The throughputs with up to `most` more vehicles, and the stocks with the last of them.

        `stock` is that with `fleet` vehicles, whose G is taken as 1.
        """
        with_arrival = 1 + stock
        right_side = self._powers[:most] @ with_arrival
        right_side[0] += self._load
        growth = max(right_side[0] / (fleet + 1), 2)  # G grows by at most this for each vehicle
        stays_finite = max(int(MEAN_VALUES.most_growth_digits / math.log10(growth)), 1)
        count = min(len(right_side), stays_finite)

        np.fill_diagonal(self._system, np.arange(fleet + 1, fleet + 1 + MEAN_VALUES.block))
        constants = np.ones(count + 1)  # G(fleet) to G(fleet + count)
        constants[1:] = dtrsv(self._system[:count, :count], right_side[:count], lower=1)

        # W with the last vehicle: what the starting stock carries over, and what each G adds.
        latest_first = constants[count - 1 : 0 : -1].copy()
        added = latest_first @ self._powers[: count - 1]
        stock = (self._powers[count - 1] * with_arrival + added) / constants[-1]
        return constants[:-1] / constants[1:], stock


MAX_STEPS = 3_000_000  # the largest fleet that an unbalanced part is analysed up to
REACHED = 1 - 1e-13  # of a target; the rest is rounding in the throughput


@dataclass(frozen=True)
class PartParams:
    """What limits the work on a part's figures.

    Attributes
    ----------
    fleets_at_once
        A balanced part's level is found for so many fleets in a row, which costs hardly more than
        for one.
    most_overflow_factors
        Beyond this many docks the product for an overflow is bounded from above, and all but zero.
    negligible_log_chance
        A chance of e to the minus this is below the precision of a float.
    tilts, least_tilt, most_tilt
        Chernoff's bound holds for any tilt from 1 up to a limit. The best is taken of so many,
        spread geometrically between these shares of that range.
    least_second_ceiling
        The limit is 1 over the second highest ceiling, which is taken as at least this so that the
        range is finite.
    """

    fleets_at_once: int = 8
    most_overflow_factors: int = 100_000
    negligible_log_chance: float = 37
    tilts: int = 30
    least_tilt: float = 1e-6
    most_tilt: float = 0.9
    least_second_ceiling: float = 0.5


PARTS = PartParams()


class Part(ABC):
    """`members` are the locations that hold stock; `load` is in motion at full throughput."""

    def __init__(self, members: Ints, ceilings: Floats, load: float) -> None:
        self.members = members
        self.ceilings = ceilings
        self.load = load

    @abstractmethod
    def throughput(self, fleet: int) -> float: ...

    @abstractmethod
    def fleet_for(self, throughput: float) -> int:
        """The fewest vehicles that reach a throughput below 1."""

    @abstractmethod
    def stock(self, fleet: int) -> Floats:
        """The mean number of vehicles parked at each member."""

    def overflow(self, fleet: int, docks: Floats) -> Floats:
        """The chance that each member holds more vehicles than it has docks; NaN if unknown.

        For n docks, it is the product of the member's levels with K, K − 1, …, K − n vehicles.
        """
        chance = np.where(np.isnan(docks), np.nan, 0.0)
        possible = (docks < fleet) & (self.ceilings > 0)
        if possible.any():
            factors = docks[possible] + 1
            count = int(min(factors.max(), PARTS.most_overflow_factors))
            log_products = np.cumsum(np.log(self._throughputs_down_from(fleet, count)))
            last_factor = np.minimum(factors, count).astype(int) - 1
            log_ceilings = factors * np.log(self.ceilings[possible])
            chance[possible] = np.exp(log_products[last_factor] + log_ceilings)
        return chance

    def _throughputs_down_from(self, fleet: int, count: int) -> Floats:
        return np.array([self.throughput(k) for k in range(fleet, fleet - count, -1)])


class BalancedPart(Part):
    """All ceilings are 1, so recursion (8) applies at any scale."""

    def __init__(self, members: Ints, load: float) -> None:
        super().__init__(members, np.ones(len(members)), load)
        self._known: dict[int, float] = {}

    def throughput(self, fleet: int) -> float:
        if fleet not in self._known:
            nearby = range(fleet, fleet + PARTS.fleets_at_once)
            levels = service_level(nearby, self.load, len(self.members))
            self._known.update(zip(nearby, levels.tolist(), strict=True))
        return self._known[fleet]

    def fleet_for(self, throughput: float) -> int:
        return fleet_size(throughput, self.load, len(self.members))

    def stock(self, fleet: int) -> Floats:
        parked = fleet - self.load * self.throughput(fleet)
        return self.ceilings * parked / len(self.members)

    def _throughputs_down_from(self, fleet: int, count: int) -> Floats:
        return service_level(fleet - np.arange(count), self.load, len(self.members))


class UnbalancedPart(Part):
    """Mean value analysis, (28) to (30), carried as far as it is asked."""

    def __init__(self, members: Ints, ceilings: Floats, load: float) -> None:
        super().__init__(members, ceilings, load)
        self._stepper = MeanValueStepper(ceilings, load)
        self._restart()

    def throughput(self, fleet: int) -> float:
        if fleet > self._saturated_at:
            return 1.0
        self._advance(fleet)
        return self._throughputs[fleet]

    def fleet_for(self, throughput: float) -> int:
        levels = throughput * self.ceilings
        enough = throughput * self.load + (levels / (1 - levels)).sum()  # by (31)
        self._advance(int(min(enough + 1, self._saturated_at)), until=throughput * REACHED)
        return int(np.searchsorted(self._throughputs, throughput * REACHED))

    def stock(self, fleet: int) -> Floats:
        if fleet > self._saturated_at:  # proposition 7: the bottleneck takes all the rest
            others = self.ceilings < 1
            stock = np.divide(self.ceilings, 1 - self.ceilings, out=0.0 * others, where=others)
            return np.asarray(np.where(others, stock, fleet - self.load - stock.sum()))
        if fleet < len(self._throughputs) - 1:
            self._restart()
        self._advance(fleet)
        return self._stock.copy()

    @cached_property
    def _saturated_at(self) -> float:
        """A fleet past which a lone bottleneck is never empty, to the precision of a float."""
        others = np.sort(self.ceilings)[:-1]
        if others[-1] > 1 - 1 / MAX_STEPS:  # as good as a second bottleneck
            return np.inf
        # Chernoff's bound on the vehicles elsewhere: a Poisson count plus geometric stocks.
        tilt_range = 1 / max(others[-1], PARTS.least_second_ceiling) - 1
        shares = np.geomspace(PARTS.least_tilt, PARTS.most_tilt, PARTS.tilts)
        tilt = 1 + tilt_range * shares[:, None]
        log_moment_in_motion = self.load * (tilt - 1)
        log_moment_parked = np.log((1 - others) / (1 - others * tilt)).sum(axis=1, keepdims=True)
        log_moment = log_moment_in_motion + log_moment_parked
        return float(((log_moment + PARTS.negligible_log_chance) / np.log(tilt)).min())

    def _restart(self) -> None:
        self._throughputs = [0.0]  # by fleet, as far as the analysis has come
        self._stock = np.zeros(len(self.members))  # with the last of those fleets only

    def _advance(self, fleet: int, until: float = np.inf) -> None:
        """Carry the analysis on to this fleet, or `until` that throughput if it comes first."""
        if fleet > MAX_STEPS:
            raise InputError(
                f"An unbalanced network is analysed vehicle by vehicle, up to {MAX_STEPS:,}, "
                f"and this one would take {fleet:,}. Try a smaller fleet, or balance the network."
            )
        while len(self._throughputs) <= fleet and self._throughputs[-1] < until:
            done = len(self._throughputs) - 1
            throughputs, self._stock = self._stepper.step(done, self._stock, most=fleet - done)
            self._throughputs += throughputs.tolist()
