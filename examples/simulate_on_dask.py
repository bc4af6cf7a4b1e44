"""Can replications run on a cluster? Any concurrent.futures executor gives the same result."""

from distributed import Client, LocalCluster

import fleetopt as fo

if __name__ == "__main__":
    plan = fo.plan(fo.synthetic_city(12), service_level=0.8)
    cluster = LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        on_dask = fo.simulate(plan, seed=1, executor=client.get_executor())
    print(on_dask)
    print("The same as in one process:", on_dask == fo.simulate(plan, seed=1))
