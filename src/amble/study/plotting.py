"""The look that all of a study's figures share."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from amble.view.drawing import any_glyph

_WIDTH = 11.0  # inches
_LEGEND_WIDTH = 150  # characters
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # users' names may hold dollar signs
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.92",
    "axes.axisbelow": True,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
}


@contextmanager
def panels(
    titles: Sequence[str], png: io.BytesIO, *, height: float = 3.3, **shared: Any
) -> Iterator[list[Axes]]:
    """Yield a titled panel for each title, up to three to a row, and then write them to `png`."""
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    with mpl.rc_context(_STYLE), any_glyph():
        figure = Figure(figsize=(_WIDTH, height * rows + 0.7), layout="constrained")
        grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
        for axes, title in zip(grid, titles, strict=False):
            axes.set_title(title)
        for spare in grid[len(titles) :]:
            spare.remove()
        yield grid[: len(titles)]
        figure.savefig(png, format="png", dpi=140)


def shared_legend(grid: Sequence[Axes]) -> None:
    """One legend under all panels. A line's `gid` names it, as a `label` may not begin with _."""
    lines = {label: line for axes in grid for line in axes.get_lines() if (label := line.get_gid())}
    columns = max(_LEGEND_WIDTH // (max(map(len, lines), default=0) + 8), 1)
    grid[0].figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=columns)
