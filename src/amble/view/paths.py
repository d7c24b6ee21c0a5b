"""A still picture of where everyone walked."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from amble.files import PathLike
from amble.tracks.model import Tracks
from amble.view import drawing, shapes
from amble.view.palette import has_groups, walker_colours
from amble.view.walkers import radii

_MOST_POINTS = 2_000_000  # beyond this, more rows of a path change no pixel


def write_paths_picture(runs: Sequence[Tracks], path: PathLike) -> None:
    """Write a PNG with one panel a run: the backdrop, a disc at each start and a line from it."""
    figure, panels = drawing.new_figure(shapes.framing_of_runs(runs))
    for axes, run in zip(panels, runs, strict=True):
        drawing.draw_backdrop(axes, run.backdrop)
        drawing.draw_obstacle_courses(axes, run.backdrop)
        drawing.draw_title(axes, run.backdrop.name)
        draw_paths(axes, run)
    names = {run.backdrop.groups for run in runs if has_groups(run.rows)}
    if len(names) == 1:
        drawing.draw_group_legend(figure, names.pop())
    drawing.write_png(figure, path)


def draw_paths(axes: Axes, run: Tracks) -> None:
    places = run.rows[["x", "y"]].to_numpy()
    _, firsts = np.unique(run.rows["id"].to_numpy(), return_index=True)
    stride = 1 + len(places) // _MOST_POINTS
    lines = [np.vstack([line[:-1:stride], line[-1]]) for line in np.split(places, firsts[1:])]
    colours = walker_colours(run.rows)
    weight = float(np.clip((40 / len(lines)) ** 0.35, 0.2, 1.0))  # finer lines for more walkers
    axes.add_collection(
        LineCollection(
            lines, colors=colours, linewidths=1.3 * weight, alpha=0.3 + 0.5 * weight, zorder=1
        ),
        autolim=False,
    )
    drawing.draw_discs(axes, places[firsts], radii(run.rows), colours)
    goal_x, goal_y = shapes.own_goals(run).T
    axes.scatter(goal_x, goal_y, s=24 * weight, c=colours, marker="x", linewidths=1.2 * weight)
