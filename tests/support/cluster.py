"""A real Dask scheduler and worker processes, all on loopback."""

from contextlib import contextmanager

# Dask serves a few health pages even with no dashboard, on every interface unless it is given an address.
LOOPBACK = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}


@contextmanager
def dask_cluster(workers):
    from distributed import Nanny, Scheduler, SpecCluster

    worker = {"cls": Nanny, "options": LOOPBACK | {"nthreads": 1, "memory_limit": 0}}
    scheduler = {"cls": Scheduler, "options": dict(LOOPBACK)}
    with SpecCluster(dict.fromkeys(range(workers), worker), scheduler, silence_logs=50) as cluster:
        yield cluster.scheduler_address
