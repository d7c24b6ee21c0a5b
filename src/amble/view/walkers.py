"""Walkers as they are drawn. Arrays are [N], in order of id."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from amble.scenes.scene import Traits
from amble.tracks.model import Tracks

TRAIL_SECONDS = 1.6


def radii(rows: pd.DataFrame) -> NDArray[np.float64]:
    """In metres; recorded people get a default walker's."""
    return _first_known(rows, "radius").fillna(Traits().largest_radius).to_numpy(np.float64)


def groups(rows: pd.DataFrame) -> NDArray[np.int64]:
    return _first_known(rows, "group").fillna(0).to_numpy(np.int64)


def directions(rows: pd.DataFrame) -> NDArray[np.float64]:
    """From each walker's first place to its last, in turns (0 to 1) counter-clockwise from east."""
    places = rows.groupby("id")[["x", "y"]]
    dx, dy = (places.last() - places.first()).to_numpy().T
    return np.asarray(np.arctan2(dy, dx) / (2 * np.pi) % 1)


def time_span(runs: Sequence[Tracks]) -> tuple[float, float]:
    """When the first walker of any run enters and when the last one leaves."""
    times = [run.rows["t"] for run in runs]
    return float(min(t.min() for t in times)), float(max(t.max() for t in times))


def _first_known(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows.reindex(columns=["id", column]).groupby("id")[column].first()
