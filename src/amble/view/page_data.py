"""Runs as the JSON that the replay page reads. Places are in metres from the middle of the view."""

import base64
import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from amble.tracks.defaults import SMOOTH
from amble.tracks.kinematics import motion
from amble.tracks.model import Tracks
from amble.view import palette, shapes, walkers
from amble.view.shapes import Bounds, Points

Json = dict[str, Any]

_STEPS = {  # each column is stored in whole steps of this size
    "t": 0.001,  # s
    "x": 0.002,  # m
    "y": 0.002,
    "heading": 0.05,  # radians
    "speed": 0.01,  # m/s
    "power": 0.1,  # W/kg
    "energy": 0.02,  # J/kg
}
_MOST_STEPS = 2**29  # so that any difference of two values fits 32 bits
_SHADES = 25  # of a ramp


def describe_replay(runs: Sequence[Tracks], *, smooth: float | None, most_rows: int) -> Json:
    """Everything that the page shows, with the tracks thinned in time to about `most_rows`."""
    stride = _stride(runs, most_rows)
    cutoffs = [_usual_cutoff(run) if smooth is None else smooth for run in runs]
    tables = [_thin(_measure(run, hz), stride) for run, hz in zip(runs, cutoffs, strict=True)]
    boxes = shapes.framing_of_runs(runs)
    start, end = walkers.time_span(runs)
    note = ""
    if stride > 1:
        every = stride / min(run.fps for run in runs)
        note = f"Thinned to one position every {every:.3g} s to keep the page small."
    return {
        "runs": [
            _describe_run(run, table, box) | {"smooth": hz}
            for run, table, box, hz in zip(runs, tables, boxes, cutoffs, strict=True)
        ],
        "times": [start, end],
        "samePlace": len(set(boxes)) == 1,
        "note": note,
        "colour": "group" if any(palette.has_groups(run.rows) for run in runs) else "direction",
        "ranges": {
            "speed": [0, _usual_range(tables, "speed", step=0.5)[1]],
            "power": _usual_range(tables, "power", step=1.0),
        },
        "trailSeconds": walkers.TRAIL_SECONDS,
        "themes": {"light": palette.LIGHT._asdict(), "dark": palette.DARK._asdict()},
        "groupColours": palette.GROUP_COLOURS,
        "directionColours": palette.shades(palette.DIRECTION_RAMP, _SHADES),
        "quantityColours": palette.shades(palette.QUANTITY_RAMP, _SHADES),
    }


def _stride(runs: Sequence[Tracks], most_rows: int) -> int:
    """Keep one row in this many. Each walker's first and last rows are kept besides."""
    rows = sum(len(run.rows) for run in runs)
    ends = 2 * sum(run.rows["id"].nunique() for run in runs)
    return 1 if rows <= most_rows else math.ceil(rows / max(most_rows - ends, most_rows / 2))


def _usual_cutoff(run: Tracks) -> float:
    """Only amble's own walkers have a known e_s, and they neither sway nor carry noise."""
    return 0.0 if "e_s" in run.rows else SMOOTH


def _measure(run: Tracks, smooth: float) -> pd.DataFrame:
    """The rows with speed and power, and with each walker's energy and distance so far."""
    table = motion(run, smooth=smooth)
    totals = table[["power", "speed"]].mul(table["dt"], axis=0).groupby(table["id"]).cumsum()
    return table.assign(energy=totals["power"], distance=totals["speed"])


def _thin(table: pd.DataFrame, stride: int) -> pd.DataFrame:
    is_last = table["id"] != table["id"].shift(-1)
    return table[(table.groupby("id").cumcount() % stride == 0) | is_last]


def _usual_range(tables: Sequence[pd.DataFrame], column: str, *, step: float) -> list[float]:
    """Round numbers that hold all but the rarest values, so that spikes do not wash out a ramp."""
    values = np.concatenate([table[column] for table in tables])
    low, high = np.round(np.quantile(values, [0.01, 0.97]) / step, 1)
    return [math.floor(low) * step, max(math.ceil(high), math.floor(low) + 1) * step]


def _describe_run(run: Tracks, table: pd.DataFrame, box: Bounds) -> Json:
    backdrop = run.backdrop
    low, high = np.reshape(box, (2, 2))
    middle = (low + high) / 2
    ids, firsts = np.unique(table["id"], return_index=True)
    firsts = np.append(firsts, len(table))
    columns = {name: table[name].to_numpy(float) for name in _STEPS if name in table}
    columns["x"], columns["y"] = columns["x"] - middle[0], columns["y"] - middle[1]
    if "heading" in columns:
        columns["heading"] = np.unwrap(np.nan_to_num(columns["heading"]))
    return {
        "name": backdrop.name,
        "extent": _numbers(high - low),
        "walls": _outlines(shapes.walls(backdrop), middle),
        "floor": _outlines(backdrop.floor, middle),
        "goals": _outlines(shapes.on_floor(backdrop.goals, backdrop), middle),
        "obstacles": [
            {
                "rings": _outlines(obstacle.shape, middle),
                "times": obstacle.times.tolist(),
                "offsetsX": _numbers(obstacle.offsets[:, 0]),
                "offsetsY": _numbers(obstacle.offsets[:, 1]),
                "loop": obstacle.loop,
            }
            for obstacle in backdrop.obstacles
        ],
        "groups": backdrop.groups or _numbered_groups(table),
        "ids": [run.names[walker] if run.names else str(walker) for walker in ids],
        "first": firsts.tolist(),
        "group": walkers.groups(table).tolist(),
        "radius": _numbers(walkers.radii(table)),
        "direction": _numbers(walkers.directions(table)),
        "distance": _numbers(table["distance"].to_numpy()[firsts[1:] - 1]),
        "ownGoals": [
            None if math.isnan(x) else [x, y] for x, y in _numbers(shapes.own_goals(run) - middle)
        ],
        "columns": {name: _pack(values, _STEPS[name]) for name, values in columns.items()},
    }


def _numbered_groups(rows: pd.DataFrame) -> list[str]:
    count = walkers.groups(rows).max() + 1 if palette.has_groups(rows) else 0
    return [f"group {index}" for index in range(count)]


def _numbers(values: ArrayLike) -> Any:
    return np.round(np.asarray(values, dtype=float), 3).tolist()


def _outlines(geometry: BaseGeometry | None, middle: Points) -> list[list[float]]:
    return [_numbers((ring[:-1] - middle).ravel()) for ring in shapes.rings(geometry)]


def _pack(values: NDArray[np.float64], step: float) -> Json:
    """Deflate the differences between rounded values. `unpack` in web/run.js undoes it.

    Signs are folded into the lowest bit and the four bytes of the numbers are stored in four
    planes, so that the upper planes are nearly all zero.
    """
    base = float(values.min())
    step = max(step, float(np.ptp(values)) / _MOST_STEPS)
    change = np.diff(np.rint((values - base) / step), prepend=0).astype(np.int32)
    folded = ((change << 1) ^ (change >> 31)).astype("<u4")
    planes = folded.view(np.uint8).reshape(-1, 4).T.tobytes()
    return {"base": base, "step": step, "data": base64.b64encode(zlib.compress(planes)).decode()}
