"""Show tracks in the form that a file's name asks for."""

from collections.abc import Sequence
from pathlib import Path

from amble.errors import AmbleError
from amble.files import PathLike
from amble.tracks.model import Tracks
from amble.view.paths import save_paths_picture

_WRITERS = {".png": save_paths_picture}
VIEW_SUFFIXES = tuple(_WRITERS)


def save_view(tracks: Tracks | Sequence[Tracks], path: PathLike) -> None:
    """Write a picture of the paths (.png). Several runs go side by side."""
    suffix = Path(path).suffix.lower()
    if suffix not in VIEW_SUFFIXES:
        raise AmbleError(f"{path}: end the name with one of {', '.join(VIEW_SUFFIXES)}.")
    _WRITERS[suffix]([tracks] if isinstance(tracks, Tracks) else tracks, path)
