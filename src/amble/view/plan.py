"""A picture of a scene before anyone walks it."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from shapely.geometry.base import BaseGeometry

from amble.files import PathLike, atomic_path
from amble.tracks.model import Backdrop
from amble.view import drawing, shapes
from amble.view.palette import group_colour
from amble.view.shapes import Points


def save_plan_picture(
    backdrop: Backdrop,
    starts: Sequence[BaseGeometry],
    routes: Sequence[Sequence[Points]],
    path: PathLike,
) -> None:
    """Write a PNG of the backdrop with each group's start and routes in the group's colour.

    `starts` has one geometry a group: an area, or the points where its walkers stand. `routes`
    has, for each group, any number of [K, 2] lines from a start to a goal.
    """
    corners = [shapely.get_coordinates(backdrop.floor), *(line for way in routes for line in way)]
    figure, [axes] = drawing.new_figure([shapes.framing(np.vstack(corners))])
    drawing.draw_backdrop(axes, backdrop)
    drawing.draw_obstacle_courses(axes, backdrop)
    drawing.draw_title(axes, backdrop.name)
    for index, (start, lines) in enumerate(zip(starts, routes, strict=True)):
        colour = group_colour(index)
        drawing.draw_area(
            axes,
            shapes.on_floor([start], backdrop),
            facecolor=to_rgba(colour, 0.16),
            edgecolor=colour,
            linewidth=0.7,
            zorder=0.3,
        )
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=1, alpha=0.75))
        axes.scatter([line[0][0] for line in lines], [line[0][1] for line in lines], 9, colour)
    drawing.draw_group_legend(figure, backdrop.groups)
    with atomic_path(path) as draft:
        drawing.write_png(figure, draft)
