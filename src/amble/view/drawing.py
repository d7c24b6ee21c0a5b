"""Matplotlib figures of a backdrop, for pictures and films to draw on."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import shapely.affinity
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from amble.files import PathLike
from amble.tracks.model import Backdrop
from amble.view import shapes
from amble.view.palette import GROUP_COLOURS, LIGHT, group_colour
from amble.view.shapes import Bounds, Points

_PANEL_INCHES = 7.0  # the longer side of one panel
_LONGEST_NAME = 60  # characters


def panel_grid(boxes: Sequence[Bounds]) -> tuple[int, int]:
    """Rows and columns: wide panels go one above the other, and the rest side by side."""
    x0, y0, x1, y1 = boxes[0]
    return (len(boxes), 1) if x1 - x0 > 1.5 * (y1 - y0) else (1, len(boxes))


def new_figure(boxes: Sequence[Bounds]) -> tuple[Figure, list[Axes]]:
    """A figure with one panel to scale, in metres, for each box."""
    x0, y0, x1, y1 = boxes[0]
    size = np.array([x1 - x0, y1 - y0])
    width, height = size / size.max() * _PANEL_INCHES + 1.0
    rows, columns = panel_grid(boxes)
    figure = Figure(
        (max(width * columns, 4.0), height * rows),
        dpi=160,
        facecolor=LIGHT.paper,
        layout="compressed",
    )
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes, box in zip(panels, boxes, strict=True):
        frame_panel(axes, box)
        axes.ticklabel_format(useOffset=False, style="plain")
        axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
        axes.tick_params(length=0, labelsize=8, labelcolor=LIGHT.obstacle)
        axes.set_xlabel("metres", size=8, color=LIGHT.obstacle, loc="right")
    return figure, panels


def frame_panel(axes: Axes, box: Bounds) -> None:
    x0, y0, x1, y1 = box
    axes.set(xlim=(x0, x1), ylim=(y0, y1), aspect="equal", frame_on=False)


def draw_area(axes: Axes, geometry: BaseGeometry | None, **style: Any) -> PathPatch:
    """Fill the polygons of `geometry`, leaving their holes."""
    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in shapes.rings(geometry)))
    patch = PathPatch(path, **{"linewidth": 0, **style})
    axes.add_artist(patch)  # add_patch would walk every segment to widen the limits
    return patch


def draw_backdrop(axes: Axes, backdrop: Backdrop) -> None:
    """Draw what stands still: walls, floor and goals."""
    draw_area(axes, shapes.walls(backdrop), facecolor=LIGHT.wall, zorder=0)
    draw_area(axes, backdrop.floor, facecolor=LIGHT.floor, zorder=0.1)
    draw_area(
        axes,
        shapes.on_floor(backdrop.goals, backdrop),
        facecolor=to_rgba(LIGHT.goal, 0.16),
        edgecolor=to_rgba(LIGHT.goal, 0.7),
        linewidth=0.7,
        zorder=0.2,
    )


def draw_obstacle_courses(axes: Axes, backdrop: Backdrop) -> None:
    """Draw each moving obstacle where it begins, with a dashed line along its course."""
    for obstacle in backdrop.obstacles:
        start = shapely.affinity.translate(obstacle.shape, *obstacle.offset_at(0.0))
        draw_area(axes, start, facecolor=LIGHT.obstacle, zorder=0.5)
        course = np.array(obstacle.shape.centroid.coords) + obstacle.offsets
        axes.plot(*course.T, color=LIGHT.obstacle, linewidth=1, dashes=(4, 3), zorder=0.5)


def shorten(name: str) -> str:
    """A user's name for something, on one line that fits a picture."""
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def draw_title(axes: Axes, name: str) -> None:
    axes.set_title(
        shorten(name), loc="left", size=12, weight="bold", color=LIGHT.ink, parse_math=False
    )


def draw_group_legend(figure: Figure, groups: Sequence[str]) -> None:
    """Name the groups below the panels, if there are several and their colours tell them apart."""
    if not 1 < len(groups) <= len(GROUP_COLOURS):
        return
    dots = [Line2D([], [], color=group_colour(i), marker="o", ls="") for i in range(len(groups))]
    names = [shorten(name) for name in groups]
    fitting = math.floor(figure.get_figwidth() / (0.6 + 0.075 * max(map(len, names))))
    legend = figure.legend(
        dots,
        [" "] * len(groups),  # Matplotlib drops a label that begins with an underscore
        loc="outside lower center",
        ncols=max(fitting, 1),
        frameon=False,
        fontsize=9,
        handletextpad=0.1,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False, color=LIGHT.ink)


def draw_discs(
    axes: Axes, centres: Points, radii: ArrayLike, colours: ArrayLike
) -> EllipseCollection:
    """Draw bodies to scale."""
    diameters = 2 * np.asarray(radii)
    discs = EllipseCollection(
        diameters,
        diameters,
        0,
        units="xy",
        offsets=centres,
        offset_transform=axes.transData,
        facecolors=colours,
        linewidths=0,
        zorder=2,
    )
    axes.add_collection(discs, autolim=False)
    return discs


@contextmanager
def any_glyph() -> Iterator[None]:
    """Let a letter that the font lacks show as a box, with no warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def write_png(figure: Figure, path: PathLike) -> None:
    with any_glyph():
        figure.savefig(path, format="png", dpi="figure", bbox_inches="tight", pad_inches=0.2)
