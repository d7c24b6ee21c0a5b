"""Training metrics as TensorBoard logs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from amble.errors import import_extra
from amble.files import PathLike


@contextmanager
def tensorboard_log(folder: PathLike) -> Iterator[Callable[[dict[str, float]], None]]:
    """Yield an `on_progress` for `train` that logs every metric against the decisions so far."""
    tensorboard = import_extra("tensorboardX", "tensorboard")
    writers: list[Any] = []

    def log(row: dict[str, float]) -> None:
        steps = int(row["steps"])
        if not writers:  # `purge_step` hides what a killed run logged after its last checkpoint
            writers.append(tensorboard.SummaryWriter(str(folder), purge_step=steps))
        for name, value in row.items():
            writers[0].add_scalar(name, value, steps)

    try:
        yield log
    finally:
        for writer in writers:
            writer.close()
