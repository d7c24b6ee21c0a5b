import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import pytest
from study.study_kit import misbehave, wait_for

from amble.errors import AmbleError
from amble.study.pools import Failure, run_locally, run_on_cluster


def test_local_failures_and_deaths_cost_only_their_own_job(tmp_path):
    once = tmp_path / "died"
    results = dict(run_locally(misbehave, [2, "raise", once, "die", 3, 4], workers=2))
    assert [results[job] for job in (2, 3, 4, once)] == [4, 9, 16, "survived"]
    assert results["raise"].reason.startswith("ValueError: no good (study_kit.py, line ")
    assert results["die"] == Failure("its worker died 3 times (last exit code -9)")


def test_jobs_start_in_order_and_closing_ends_the_workers():
    others = set(multiprocessing.active_children())
    pool = run_locally(misbehave, [5, 1, 3, 2], workers=1)
    assert [next(pool) for _ in range(3)] == [(5, 25), (1, 1), (3, 9)]
    pool.close()
    assert set(multiprocessing.active_children()) == others


@pytest.fixture
def scheduler():
    """A scheduler on loopback with no worker."""
    distributed = pytest.importorskip("distributed")
    with (
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "0.5s"}),
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
    ):
        yield cluster


def test_an_address_with_no_scheduler_is_explained(scheduler):
    address = scheduler.scheduler_address
    scheduler.close()
    with pytest.raises(AmbleError, match="no Dask scheduler answers at"):
        next(run_on_cluster(misbehave, [1], address))


def test_losing_the_scheduler_is_explained(scheduler):
    def close_once_the_job_is_there():
        wait_for(lambda: scheduler.scheduler.tasks, "the job")
        scheduler.close()

    with ThreadPoolExecutor() as threads:
        address = scheduler.scheduler_address
        threads.submit(close_once_the_job_is_there)
        with pytest.raises(AmbleError, match="lost the Dask scheduler"):
            next(run_on_cluster(misbehave, [1], address))
