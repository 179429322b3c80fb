"""A run that kills its Dask worker costs no other run of its batch. The cluster is a stand-in, with no processes."""

from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from distributed import KilledWorker

from fishcomm.analysis.runs import cluster
from fishcomm.analysis.runs.outcomes import Outcome


def submit(batch, pure):
    future = Mock(**{"result.return_value": {index: Outcome({}) for index, _ in batch}})
    if any(variant == "fatal" for _, variant in batch):
        future.result.side_effect = KilledWorker("task", None, 3)
    future.add_done_callback = lambda callback: callback(future)
    return future


@pytest.mark.parametrize("size", [1, 2, 3])
def test_only_the_fatal_run_fails(monkeypatch, size):
    client = SimpleNamespace(scheduler=SimpleNamespace(address=""), status="running", submit=submit, cancel=Mock())
    monkeypatch.setattr(cluster, "_connected", nullcontext)
    monkeypatch.setattr(cluster, "_Task", lambda job, batch: batch)
    monkeypatch.setattr(cluster, "unpack", dict)
    batch = list(enumerate(["fatal", "sound", "sound"][:size]))
    outcomes = [item for finished in cluster.on_cluster(None, [batch], client) for item in finished.items()]
    assert sorted((index, outcome.error is not None) for index, outcome in outcomes) == [
        (index, index == 0) for index in range(size)
    ]
