from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool

import pandas as pd
import pytest

import fleetopt as fo

CITY = fo.synthetic_city(3, trips_per_hour=2)


class GivesFutures(ThreadPoolExecutor):
    def map(self, job, items):
        return [self.submit(job, item) for item in items]


def closed_pool():
    with ThreadPoolExecutor(1) as pool:
        return pool


@pytest.mark.parametrize(
    "wrong", [2, 0, True, "dask", map, ThreadPoolExecutor, pd.Series([1]), closed_pool()]
)
def test_a_wrong_executor_is_refused(wrong):
    with pytest.raises(fo.InputError, match="`executor=`"):
        fo.plan_daily(CITY, executor=wrong)
    with pytest.raises(fo.InputError, match="`executor=`"):
        fo.simulate(fo.plan(CITY), executor=wrong)


@pytest.mark.parametrize("kind", [ThreadPool, GivesFutures])
def test_other_pools_with_a_map_work(kind):
    plan = fo.plan(CITY)
    with kind(1) as pool:
        assert fo.simulate(plan, hours=50, executor=pool) == fo.simulate(plan, hours=50)


@pytest.mark.usefixtures("plans_alone")
def test_a_dask_client_changes_nothing():
    distributed = pytest.importorskip("distributed")
    steady = fo.plan(CITY)
    daily = fo.plan_daily(CITY)
    cluster = distributed.LocalCluster(
        n_workers=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client:
        assert fo.plan_daily(CITY, executor=client) == daily
        for plan in (steady, daily):
            assert fo.simulate(plan, hours=48, executor=client) == fo.simulate(plan, hours=48)
    with pytest.raises(fo.InputError, match="Client given as `executor=` cannot run a job"):
        fo.simulate(steady, executor=client)
