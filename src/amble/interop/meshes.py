"""Triangles [T, 3, 3] in glTF's axes: x east, y up and z south, counter-clockwise from outside."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

Floats = NDArray[np.float64]

# A figure turned on a lathe, as (share of the walker's radius, height in metres).
_BODY = ((0, 0), (0.6, 0), (0.8, 0.9), (1, 1.3), (0.85, 1.42), (0, 1.48))
_HEAD = ((0, 1.46), (0.07, 1.49), (0.11, 1.6), (0.08, 1.7), (0, 1.73))  # radii in metres
_NOSE = ((-0.05, 1.57, 0.08), (0.05, 1.57, 0.08), (0, 1.66, 0.08))
_NOSE_TIP = (0, 1.59, 0.2)
_SIDES = 12


def lift(places: Floats, height: float = 0.0) -> Floats:
    """Places [..., 2] of the plan as points [..., 3] at a height."""
    x, y = np.moveaxis(places, -1, 0)
    return np.stack([x, np.full_like(x, height), -y], axis=-1)


def sheet(area: BaseGeometry, height: float = 0.0) -> Floats:
    """An area of the plan, facing up."""
    triangles = shapely.orient_polygons(shapely.constrained_delaunay_triangles(area))
    return lift(shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], height)


def prism(area: BaseGeometry, height: float) -> Floats:
    """An area of the plan, raised to a closed solid."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    outlines = map(shapely.get_coordinates, rings)
    sides = [_band(lift(outline), lift(outline, height)) for outline in outlines]
    return np.concatenate([sheet(area)[:, ::-1], *sides, sheet(area, height)])


def figure(radius: float) -> Floats:
    """A walker that stands on the origin and faces +z, as wide at the shoulders as its disc."""
    angles = np.linspace(0, 2 * np.pi, _SIDES + 1)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    parts = [np.array([[_NOSE[k - 1], _NOSE[k], _NOSE_TIP] for k in range(3)])]
    for profile, scale in ((_BODY, radius), (_HEAD, 1.0)):
        hoops = [lift(circle * width * scale, height) for width, height in profile]
        parts += map(_band, hoops, hoops[1:])
    return np.concatenate(parts)


def _band(lower: Floats, upper: Floats) -> Floats:
    """The strip between two closed outlines [K, 3] that have the solid on their left."""
    return np.concatenate(
        [
            np.stack([lower[:-1], lower[1:], upper[1:]], axis=1),
            np.stack([lower[:-1], upper[1:], upper[:-1]], axis=1),
        ]
    )
