"""TensorBoard logs, read back from their event files."""

import struct
import sys

import pandas as pd
import pytest

events = pytest.importorskip("tensorboardX.proto.event_pb2")


def read_events(path):
    """A record is a length, a checksum, an event and a checksum."""
    data = path.read_bytes()
    while data:
        (length,) = struct.unpack_from("<Q", data)
        yield events.Event.FromString(data[12 : 12 + length])
        data = data[16 + length :]


def test_the_logs_hold_every_metric(cli, tmp_path):
    assert cli("train", "car", "--steps", 30_000, "--out", tmp_path, "--tensorboard").code == 0
    (path,) = (tmp_path / "tensorboard").glob("events.out.tfevents.*")
    logged = {}
    for event in read_events(path):
        for value in event.summary.value:
            logged.setdefault(value.tag, {})[event.step] = value.simple_value
    metrics = pd.read_csv(tmp_path / "metrics.csv").set_index("steps", drop=False)
    assert len(metrics) > 1
    for name, column in metrics.items():
        values = [logged[name].get(step, 0) for step in metrics.index]  # 0 outside a term's stage
        assert values == pytest.approx(column.tolist(), rel=1e-4), name

    # TensorBoard drops what an earlier, killed run logged from this step on.
    starts = [event.step for event in read_events(path) if event.HasField("session_log")]
    assert starts == [metrics.index[0]]


def test_a_missing_extra_is_noticed_before_training(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorboardX", None)
    done = cli("train", "car", "--steps", 1, "--out", tmp_path / "run", "--tensorboard")
    assert done.code == 2 and "pip install '.[tensorboard]'" in done.err
    assert not (tmp_path / "run").exists()
