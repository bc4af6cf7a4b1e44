"""Seeded host models with awkward habits. Each can be built on a few arcs or on all of them."""

import random

import pyomo.environ as pyo

import fleetopt as fo
from tests import oracles

KINDS = ["moves", "moves", "region", "levels", "siting", "tiers", "round"]
HABITS = []


def habit(function):
    HABITS.append(function)
    return function


class RandomHost:
    """The same seed gives the same model, whatever the `neighbours`."""

    def __init__(self, seed, neighbours, size=None, kind=None, habits=None):
        rng = self.rng = random.Random(seed)
        self.kind = kind or rng.choice(KINDS)
        size = size or rng.randint(3, 6 if self.kind in ("region", "siting", "tiers") else 12)
        roads = rng.choice(["plane", "plane", "listed", "priced"]) if size < 50 else "plane"
        self.graph = oracles.random_network(seed, size, roads, min(0.6, 5 / size))
        if size >= 50 and self.kind == "levels":  # or plain HiGHS takes minutes over all the arcs
            for pair, (time, _) in oracles.permitted_moves(self.graph).items():
                if time < 0.13:
                    self.graph.add_edge(*pair, reposition_time=time)
        busier = rng.choice([1, 1, 1, 0.01, 100]) if self.kind == "moves" else 1
        for *_, edge in self.graph.edges(data=True):
            if "rate" in edge:
                edge["rate"] *= busier
        self.nodes = list(self.graph)
        self.pairs = sorted(oracles.permitted_moves(self.graph))
        self.flow = max(map(abs, oracles.surplus(self.graph).values())) or 1

        self.m = pyo.ConcreteModel()
        self.m.rows = pyo.ConstraintList()
        self.m.binaries = pyo.VarList(within=pyo.Binary)
        self.m.amounts = pyo.VarList(within=pyo.NonNegativeReals)
        self.cost = 0
        getattr(self, f"_{self.kind}")({"graph": self.graph, "neighbours": neighbours})
        self.habits = rng.sample(HABITS, rng.randint(1, 3)) if habits is None else habits
        for each in self.habits:
            each(self)
        scale = rng.choice([1, 1, 1, 8760, 1e-3])
        sense = rng.choice([1, -1])
        self.m.goal = pyo.Objective(expr=sense * scale * self.cost, sense=sense)
        self.scale = sense * scale

    def __str__(self):
        return f"{self.kind} with {', '.join(each.__name__ for each in self.habits)}"

    def some(self, items, most=4):
        return self.rng.sample(items, self.rng.randint(1, min(most, len(items))))

    def _use(self, block, arcs, load, cost):
        self.block = block
        self.arcs = getattr(block, arcs)
        self.load = load
        self.money = cost

    def _moves(self, network):
        block = self.m.b = fo.RepositioningBlock(**network, reposition_cost=4)
        self._use(block, "rate", block.load, "cost")
        self.cost = 1 * block.cost

    def _region(self, network):
        m = self.m
        trips = {(i, j): rate for i, j, rate in self.graph.edges(data="rate") if rate}
        m.open = pyo.Var(self.nodes, within=pyo.Binary)
        m.rate = pyo.Var(list(trips), bounds={pair: (0, rate) for pair, rate in trips.items()})
        for pair, rate in trips.items():
            for end in pair:
                m.rows.add(m.rate[pair] <= 40 * rate * m.open[end])
        block = m.b = fo.RepositioningBlock(**network, rental_rates=m.rate, open=m.open)
        self._use(block, "rate", block.load, "cost")
        self.cost = block.cost + self.rng.uniform(0, 3) * sum(m.open.values()) - block.rental_load

    def _round(self, network):
        values = {i: sorted(self.rng.uniform(0, 3) for _ in range(5)) for i in self.nodes}
        values = {i: [sum(gains[: 5 - k]) for k in range(6)] for i, gains in values.items()}
        now = {i: self.rng.randint(0, 5) for i in self.nodes}
        block = self.m.b = fo.StockBlock(**network, values=values, now=now)
        self._use(block, "moves", block.load, "cost")
        self.cost = block.cost + block.failures
        self.flow = 3

    def _network(self, network, **choices):
        block = self.m.b = fo.NetworkServiceBlock(**network, **choices, tangents=8)
        self._use(block, "moves", block.repositioning_load, "repositioning_cost")
        self.cost = 0.5 * block.fleet + 4 * block.repositioning_cost
        return block

    def _levels(self, network):
        net = self._network(network)
        self.m.rows.add(net.served_share >= self.rng.uniform(0.3, 0.9))

    def _siting(self, network):
        m = self.m
        rng = self.rng
        m.open = pyo.Var(self.nodes, within=pyo.Binary)
        net = self._network(network, open={i: m.open[i] for i in self.nodes[rng.randint(0, 1) :]})
        for i in net.stations:
            m.rows.add(net.service_level[i] >= rng.choice([0, 0.3, 0.6, 0.8]) * m.open[i])
        if rng.random() < 0.5:
            m.rows.add(sum(m.open.values()) <= rng.randint(1, len(self.nodes)))
        self.cost += rng.uniform(0, 3) * sum(m.open.values()) - 3 * net.rental_load

    def _tiers(self, network):
        m = self.m
        tiers = {2: 1.5, 3: 1.0, 4: 0.6}
        m.tier = pyo.Var(self.nodes, list(tiers), within=pyo.Binary)
        for i in self.nodes:
            m.rows.add((self.rng.choice([0, 1]), sum(m.tier[i, p] for p in tiers), 1))
        trips = [(i, j, edge) for i, j, edge in self.graph.edges(data=True) if edge.get("rate")]
        demand = {i: sum(tiers[p] * m.tier[i, p] for p in tiers) for i in self.nodes}
        rates = {(i, j): edge["rate"] * demand[i] for i, j, edge in trips}
        net = self._network(network, rental_rates=rates)
        net.service_level.setlb(self.rng.choice([0, 0.6]))
        for i, _, edge in trips:
            takings = sum(p * tiers[p] * m.tier[i, p] for p in tiers)
            self.cost -= edge["rate"] * edge["duration"] * net.times_level(i, takings)


@habit
def big_m(host):
    big = host.rng.choice([1e3, 1e6, 1e7])
    for i in host.some(host.nodes, 6):
        crew = host.m.binaries.add()
        host.m.rows.add(host.block.outflow[i] <= big * crew)
        host.cost += host.rng.uniform(0.1, 2) * crew


@habit
def penalties(host):
    penalty = host.rng.choice([1e3, 1e6, 1e9])
    room = host.rng.choice([0.5, 50, 50])
    for i in host.nodes[:12] * 5:
        over = host.m.amounts.add()
        host.m.rows.add(host.block.outflow[i] <= room * host.flow + over)
        host.cost += penalty * over


@habit
def zero_weight(host):
    host.m.weight = pyo.Param(initialize=0, mutable=True)
    unused = host.m.amounts.add()
    host.cost += host.m.weight * host.load * 24 + host.m.weight * unused / 3


@habit
def references(host):
    host.m.balances = pyo.Reference(host.block.balance[:])
    host.m.same_block = pyo.Reference(host.block)
    host.m.same_rows = pyo.Reference(host.m.rows)


@habit
def fixed_variables(host):
    price = host.m.amounts.add()
    limit = host.m.binaries.add()
    price.fix(host.rng.uniform(0, 3))
    limit.fix(host.rng.randint(0, 1))
    host.m.rows.add(host.block.inflow[host.rng.choice(host.nodes)] <= 99 * host.flow * limit)
    host.cost += price * host.load + price


@habit
def named_arcs(host):
    bridge = host.some(host.pairs)
    host.m.rows.add(sum(host.arcs[pair] for pair in bridge) <= host.rng.random() * host.flow)
    host.arcs[host.rng.choice(host.pairs)].fix(host.rng.choice([0, 0, 1]))
    host.cost += host.rng.uniform(-0.01, 1) * host.arcs[host.rng.choice(host.pairs)]


@habit
def own_weights(host):
    west = set(host.some(host.nodes))
    toll = host.block.total(lambda i, j: (i in west) != (j in west))
    grants = {pair: host.rng.uniform(-0.2, 1) for pair in host.some(host.pairs, 9)}
    host.m.rows.add(toll <= host.rng.uniform(0.5, 5) * host.flow)
    host.cost += 0.3 * toll + host.block.total(grants)


@habit
def changed_in_place(host):
    total = host.block.component(host.money)
    if host.rng.random() < 0.5:
        total.expr *= 24
    else:
        total += 2 * host.load
        host.cost += total


@habit
def limits(host):
    """Some of these leave no solution."""
    host.m.rows.add(host.load <= host.rng.choice([0.01, 0.3, 3]) * host.flow)
    host.m.rows.add(host.block.inflow[host.rng.choice(host.nodes)] >= host.rng.random())


@habit
def integer_crews(host):
    host.m.crews = pyo.Var(within=pyo.NonNegativeIntegers)
    host.m.rows.add(0.3 * host.flow * host.m.crews >= host.load)
    host.cost += host.m.crews


@habit
def total_in_a_variable(host):
    host.m.total = pyo.Var()
    host.m.rows.add(host.m.total == 8760 * host.cost)
    host.cost = host.m.total / 8760


@habit
def without_bound(host):
    """Unbounded, unless the model has no solution. Its relaxation always has one."""
    host.cost -= host.m.amounts.add()
    if host.rng.random() < 0.5:
        host.m.rows.add(2 * host.m.binaries.add() + 2 * host.m.binaries.add() == 1)


@habit
def rewarded_moves(host):
    host.cost -= host.rng.uniform(0, 2) * host.block.outflow[host.rng.choice(host.nodes)]


@habit
def sum_over_arcs(host):
    tolled = set(host.some(host.pairs, 3))
    toll = host.rng.choice([2, -0.1])
    host.cost += toll * sum(host.arcs[pair] for pair in host.block.arcs if pair in tolled)


@habit
def limit_on_each_arc(host):
    start = host.rng.choice(host.nodes)
    for variable in host.arcs[start, :]:
        variable.setub(0.4 * host.flow)


@habit
def asking_for_each_pair(host):
    chosen = host.some(host.pairs, 9)
    host.cost += sum(host.arcs[pair] for pair in chosen if pair in host.block.arcs)


@habit
def loop_over_items(host):
    start = host.rng.choice(host.nodes)
    host.cost += 0.5 * sum(flow for (i, _), flow in host.arcs.items() if i == start)


@habit
def trips_to_a_charger(host):
    """Far more moves than the rentals call for."""
    host.m.rows.add(host.block.inflow[host.rng.choice(host.nodes)] >= 30 * host.flow)


@habit
def bounds_set_later(host):
    if host.kind == "region":
        for rate in host.m.rate.values():
            rate.setub(host.rng.choice([1, 5, 40]) * rate.ub)
