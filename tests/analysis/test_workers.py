"""Errors in workers, the number of cores, and clusters that fail."""

import logging
import pickle
import threading

import pytest

import fishcomm as fc
from fishcomm.analysis.runs import cluster
from fishcomm.analysis.runs.outcomes import Outcome
from fishcomm.analysis.runs.running import run_variants
from fishcomm.analysis.runs.transport import pack, unpack
from fishcomm.support.limits import cores


class TooWarm(Exception):
    def __init__(self, degrees, limit):
        super().__init__(f"{degrees} is over {limit}")
        self.degrees = degrees


class Prefixed(Exception):
    def __init__(self, text):
        super().__init__(f"bad: {text}")


class Locked(Exception):
    def __init__(self):
        self.lock = threading.Lock()

    def __str__(self):
        return f"locked: {self.lock.locked()}"


@pytest.mark.parametrize(
    "error",
    [
        TooWarm(9, 5),
        Prefixed("cod"),
        Locked(),
        ValueError(threading.Lock()),
        KeyError("cod"),
        FileNotFoundError(2, "No such file", "cod.csv"),
        fc.InputError("one", "two"),
    ],
    ids=lambda error: type(error).__name__,
)
def test_an_error_keeps_its_class_and_message_through_pickling(error):
    received = unpack(pickle.loads(pickle.dumps(pack({3: Outcome(error=error)}))))[3]
    assert isinstance(received.error, type(error))
    assert received.reason == f"{type(error).__name__}: {error}"


def test_a_users_error_in_a_worker_is_itself():
    class TooCold(Exception):
        def __init__(self, degrees, limit):
            super().__init__(f"{degrees} is under {limit}")
            self.degrees = degrees

    def variant(_):
        raise TooCold(1, 5)

    outcomes = run_variants(fc.load_scenario("pope-key"), [variant] * 3, dict, workers=2)
    assert [(type(each.error), str(each.error), each.error.degrees) for each in outcomes] == [
        (TooCold, "1 is under 5", 1)
    ] * 3


def test_cores_honour_the_users_limit(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert cores() == 1
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "many")
    with pytest.raises(fc.InputError, match="LOKY_MAX_CPU_COUNT"):
        cores()


@pytest.fixture
def empty_cluster(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_SECONDS", 2)
    with (
        pytest.importorskip("dask").config.set({"temporary-directory": str(tmp_path)}),
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=logging.CRITICAL
        ) as local_cluster,
    ):
        yield local_cluster


def test_a_cluster_without_workers_is_reported(empty_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKERS_SECONDS", 0)
    with pytest.raises(fc.InputError, match=r"has had no workers .* `dask worker tcp://127"):
        run_variants(fc.load_scenario("pope-key"), [{}], dict, cluster=empty_cluster.scheduler_address)


def test_a_lost_scheduler_is_reported(empty_cluster):
    scenario = fc.load_scenario("pope-key")
    with empty_cluster.get_client() as client:
        address = empty_cluster.scheduler_address
        closer = threading.Timer(1, empty_cluster.close)
        closer.start()
        with pytest.raises(fc.InputError, match=f"scheduler at {address} stopped answering"):
            run_variants(scenario, [{}], dict, cluster=client)
        closer.join()
    with pytest.raises(fc.InputError, match="client is closed"):
        run_variants(scenario, [{}], dict, cluster=client)
