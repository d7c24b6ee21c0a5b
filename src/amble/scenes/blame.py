"""Errors that gather their place as they rise: the file, then the group, then the key."""

from collections.abc import Iterator
from contextlib import contextmanager

from amble.errors import AmbleError
from amble.scenes.scene import Group


@contextmanager
def blame(place: object) -> Iterator[None]:
    """Put `place` before the message of any AmbleError raised in the block."""
    try:
        yield
    except AmbleError as error:
        raise AmbleError(f"{place}: {error}") from None


def group_label(index: int, group: Group) -> str:
    return f"groups[{index}] ({group.name[:60]!r})"
