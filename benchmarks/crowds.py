"""Test crowds for the shipped walker, shared by the benchmarks and the tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely import LineString, box

from amble.scenes.check import check_scene
from amble.scenes.plans import load_plan
from amble.scenes.scene import Group, Scene, Traits

PLANS = (
    "t_shaped_room.wkt",
    "office_rooms.wkt",
    "double_bottleneck.wkt",
    "arena.wkt",
    "BUW.wkt",
    "ISO-Office.dxf",
)
DEFAULT_TRAITS = Traits()


def checked(name: str, floor: shapely.Geometry, *groups: Group, time_limit: float = 300.0) -> Scene:
    scene = Scene(name=name, floor=floor, groups=groups, time_limit=time_limit)
    check_scene(scene)
    return scene


def evacuation(plan: Path, traits: Traits = DEFAULT_TRAITS) -> Scene:
    """0.3 walkers per m² head for the plan's exits, or else for 1 m squares in opposite corners."""
    drawn = load_plan(plan)
    floor, exits = drawn.floor, tuple(drawn.exits)
    if not exits:
        room = max(shapely.get_parts(floor.buffer(-0.3)), key=lambda part: part.area)
        corners = shapely.points(np.reshape(floor.bounds, (2, 2)))
        spots = [shapely.shortest_line(room, corner).coords[0] for corner in corners]
        exits = tuple(box(x - 0.5, y - 0.5, x + 0.5, y + 0.5) for x, y in spots)
    group = Group(
        name="all", count=round(0.3 * floor.area), start=floor, goals=exits, traits=traits
    )
    return checked(plan.stem, floor, group, time_limit=600.0)


def alone(scene: Scene) -> Scene:
    return replace(scene, groups=(replace(scene.groups[0], count=1),))


def door(width: float, depth: float, traits: Traits = DEFAULT_TRAITS) -> Scene:
    """100 walkers leave a room 6 m wide by a door that begins at x = 0."""
    floor = shapely.union_all(
        [box(-10, -3, 0, 3), box(0, -width / 2, depth, width / 2), box(depth, -3, depth + 6, 3)]
    )
    goal = LineString([(depth + 5, -3), (depth + 5, 3)])
    return checked(
        "door",
        floor,
        Group(name="all", count=100, start=box(-10, -3, -1, 3), goals=(goal,), traits=traits),
    )


def corridor(density: float, traits: Traits = DEFAULT_TRAITS) -> Scene:
    """A full corridor, so long that neither end disturbs x = 40 to 50 in the first 20 s."""
    start, goal = box(0, 0, 80, 3), LineString([(109, 0), (109, 3)])
    group = Group(
        name="all", count=round(density * start.area), start=start, goals=(goal,), traits=traits
    )
    return checked("corridor", box(0, 0, 110, 3), group, time_limit=20.0)
