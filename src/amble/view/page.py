"""The replay page: one HTML file that holds its data, style and script."""

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from amble.tracks.model import Tracks
from amble.view.page_data import describe_replay

PAGE_ROWS = 2_000_000  # 2,000 walkers for 100 s at ten rows a second

# The scripts share one scope, in this order.
_SCRIPTS = (
    "dom", "run", "camera", "colouring", "crowd", "panel", "gestures", "inspector", "transport",
    "player", "main",
)  # fmt: skip


def render_page(runs: Sequence[Tracks], *, smooth: float | None, most_rows: int = PAGE_ROWS) -> str:
    """The page's HTML. Its security policy lets it run its own script and load nothing."""
    replay = describe_replay(runs, smooth=smooth, most_rows=most_rows)
    script = "\n".join(_source(f"{name}.js") for name in _SCRIPTS)
    title = " and ".join(run.backdrop.name for run in runs if run.backdrop.name)
    return Template(_source("page.html")).substitute(
        title=html.escape(title or "Crowd").encode("ascii", "xmlcharrefreplace").decode(),
        style=_source("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # Without "<", no name can end the element that holds the data.
        replay=json.dumps(replay, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _source(name: str) -> str:
    return (files("amble.view") / "web" / name).read_text(encoding="utf-8")
