"""Compiled sampling of points in regions, with and without room between them."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

UNCONSTRAINED = -1  # the cohort of walkers who may overlap anyone
_TRIES = 200  # darts for one walker before its group counts as jammed
_TOUCH = 1e-9  # m; bodies that only touch do not overlap

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


class Regions(NamedTuple):
    """One region a walker, each a run of triangles. A point is a triangle with no area."""

    triangles: Floats  # [T, 3, 2]
    area_before: Floats  # [T + 1], the running sum of areas
    runs: Indices  # [N, 2], the first triangle and one past the last


class Parties(NamedTuple):
    """What the kernel knows of each group. Arrays are [G]."""

    order: Indices  # groups with the least choice come first
    first: Indices  # [G + 1], each group's first walker
    cohort: Indices  # walkers of one cohort must not overlap
    spacing: Floats


class _Grid(NamedTuple):
    """Placed walkers as linked lists in a hash table of square cells."""

    cell: float
    head: Indices
    following: Indices
    group: Indices
    position: Floats
    radius: Floats


@njit(cache=True, nogil=True)
def _dart(rng: np.random.Generator, regions: Regions, walker: int) -> tuple[float, float]:
    first, end = regions.runs[walker]
    before = regions.area_before
    area = before[first] + rng.random() * (before[end] - before[first])
    a, b, c = regions.triangles[first + np.searchsorted(before[first + 1 : end], area)]
    u, v = rng.random(), rng.random()
    if u + v > 1:
        u, v = 1 - u, 1 - v
    return (
        a[0] + u * (b[0] - a[0]) + v * (c[0] - a[0]),
        a[1] + u * (b[1] - a[1]) + v * (c[1] - a[1]),
    )


@njit(cache=True, nogil=True)
def sample(rng: np.random.Generator, regions: Regions) -> Floats:
    """A uniform point [N, 2] in each region."""
    points = np.empty((len(regions.runs), 2))
    for walker in range(len(points)):
        points[walker, 0], points[walker, 1] = _dart(rng, regions, walker)
    return points


@njit(cache=True, nogil=True)
def _bucket(grid: _Grid, column: int, row: int, cohort: int) -> int:
    return (column + row * 19_349_663 + cohort * 83_492_791) % len(grid.head)


@njit(cache=True, nogil=True)
def _is_free(grid: _Grid, parties: Parties, walker: int, x: float, y: float) -> bool:
    group = grid.group[walker]
    cohort, spacing = parties.cohort[group], parties.spacing[group]
    reach = max(1, int(np.ceil(spacing / grid.cell)))
    column, row = int(x // grid.cell), int(y // grid.cell)
    for j in range(row - reach, row + reach + 1):
        for i in range(column - reach, column + reach + 1):
            other = grid.head[_bucket(grid, i, j, cohort)]
            while other >= 0:
                least = grid.radius[walker] + grid.radius[other]
                if grid.group[other] == group:
                    least = max(least, spacing)
                dx, dy = x - grid.position[other, 0], y - grid.position[other, 1]
                too_near = dx * dx + dy * dy < (least - _TOUCH) ** 2
                if too_near and parties.cohort[grid.group[other]] == cohort:
                    return False
                other = grid.following[other]
    return True


@njit(cache=True, nogil=True)
def scatter(
    rng: np.random.Generator,
    regions: Regions,
    parties: Parties,
    radius: Floats,
    seats: Floats,
    seat_runs: Indices,
) -> tuple[Floats, Indices]:
    """Place walkers one by one; returns positions [N, 2] and how many of each group found room.

    A group with a run [G, 2] of `seats` [S, 2] takes the free ones in turn. The others throw
    darts at their regions.
    """
    count, sizes = len(radius), np.diff(parties.first)
    grid = _Grid(
        cell=max(2 * radius.max(), np.sqrt((parties.spacing**2 * sizes).sum() / count)),
        head=np.full(4 * count + 1, -1),
        following=np.full(count, -1),
        group=np.repeat(np.arange(len(sizes)), sizes),
        position=np.full((count, 2), np.nan),
        radius=radius,
    )
    placed = np.zeros(len(sizes), np.int64)
    for group in parties.order:
        cohort = parties.cohort[group]
        seat, last_seat = seat_runs[group]
        is_seated = seat < last_seat
        for walker in range(parties.first[group], parties.first[group + 1]):
            found, x, y = False, 0.0, 0.0
            for _ in range(last_seat - seat if is_seated else _TRIES):
                if is_seated:
                    x, y = seats[seat]
                    seat += 1
                else:
                    x, y = _dart(rng, regions, walker)
                found = cohort == UNCONSTRAINED or _is_free(grid, parties, walker, x, y)
                if found:
                    break
            if not found:
                break
            grid.position[walker, 0], grid.position[walker, 1] = x, y
            placed[group] += 1
            if cohort != UNCONSTRAINED:
                bucket = _bucket(grid, int(x // grid.cell), int(y // grid.cell), cohort)
                grid.following[walker], grid.head[bucket] = grid.head[bucket], walker
    return grid.position, placed
