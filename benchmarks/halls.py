"""The square hall that the speed benchmarks walk, empty or with pillars."""

import math

import numpy as np
import shapely
from shapely import box

from amble.scenes.scene import Group, Scene

DENSITY = 0.5  # walkers per m²
_PILLAR_RADIUS = 0.35  # m, to its corners
_EXIT_DEPTH = 1.0  # m


def hall(walkers: int, seconds: float, segments: int = 0, sides: int = 4) -> Scene:
    """Walkers start all over the hall; half make for its east wall, and half for its west wall.

    Pillars with `sides` sides stand in rows, and add `segments` to the walls (rounded up).
    """
    side = math.sqrt(walkers / DENSITY)
    floor = shapely.Polygon(
        box(0, 0, side, side).exterior, _pillars(side, math.ceil(segments / sides), sides)
    )
    exits = {"west": box(0, 0, _EXIT_DEPTH, side), "east": box(side - _EXIT_DEPTH, 0, side, side)}
    groups = tuple(
        Group(name=name, count=walkers // 2, start=box(0, 0, side, side), goals=(goal,))
        for name, goal in exits.items()
    )
    return Scene(name="hall", floor=floor, groups=groups, time_limit=seconds)


def _pillars(side: float, count: int, sides: int) -> list[np.ndarray]:
    rows = math.ceil(math.sqrt(count))
    angles = 2 * np.pi * (np.arange(sides) + 0.5) / sides
    outline = _PILLAR_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    return [outline + np.add(divmod(index, rows), 1) * side / (rows + 1) for index in range(count)]
