"""The one trajectory type, for recorded people and simulated walkers alike."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

CSV_COLUMNS = ("id", "t", "x", "y", "radius", "e_s", "e_w", "goal_x", "goal_y")


@dataclass(frozen=True, kw_only=True, eq=False)
class MovingObstacle:
    """A shape that slides, without turning, through offsets from where it is drawn."""

    shape: Polygon
    times: NDArray[np.float64]  # [K] s, rising from 0
    offsets: NDArray[np.float64]  # [K, 2] m; linear in between, held after the last
    loop: bool = False  # begin again at times[-1]

    def offset_at(self, t: float) -> tuple[float, float]:
        """How far the shape has moved at time `t`."""
        if self.loop:
            t %= self.times[-1]
        x, y = (float(np.interp(t, self.times, axis)) for axis in self.offsets.T)
        return x, y


@dataclass(frozen=True, kw_only=True, eq=False)
class Backdrop:
    """What surrounds the tracks, as far as it is known."""

    name: str = ""
    floor: Polygon | MultiPolygon | None = None
    goals: tuple[BaseGeometry, ...] = ()
    obstacles: tuple[MovingObstacle, ...] = ()
    groups: tuple[str, ...] = ()  # names, indexed by the `group` column


@dataclass(frozen=True, kw_only=True, eq=False)
class Tracks:
    """Positions over time, in metres and seconds.

    `rows` is sorted by id, then time, and has the columns `id` (int64), `t`, `x` and `y`. Where
    known it also has `radius`, `e_s`, `e_w`, `goal_x`, `goal_y`, `group` (int) and `heading`
    (radians from +x). A simulated walker's last row is the instant it arrived, which may fall
    between two frames.
    """

    rows: pd.DataFrame
    fps: float  # the usual number of rows per person and second
    backdrop: Backdrop = field(default_factory=Backdrop)
    notes: tuple[str, ...] = ()  # what the reader found and mended
    names: tuple[str, ...] = ()  # indexed by id, where a file has names in place of numbers
