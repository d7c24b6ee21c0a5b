"""Tracks into any file that amble can write, chosen by its suffix."""

from pathlib import Path

from amble.files import check_suffix, check_writable
from amble.tracks.model import Tracks
from amble.tracks.write import TRACK_SUFFIXES, save_tracks
from amble.view.save import VIEW_SUFFIXES, save_view

_SUFFIXES = (*TRACK_SUFFIXES, *VIEW_SUFFIXES, ".glb")


def check_output(path: Path) -> None:
    """Refuse, before long work, a file that could not be written after it."""
    check_suffix(path, _SUFFIXES)
    check_writable(path)


def save_output(tracks: Tracks, path: Path) -> None:
    if path.suffix.lower() in TRACK_SUFFIXES:
        save_tracks(tracks, path)
    elif path.suffix.lower() in VIEW_SUFFIXES:
        save_view(tracks, path)
    else:
        from amble.interop.gltf import save_gltf

        save_gltf(tracks, path)
