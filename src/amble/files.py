"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from amble.errors import AmbleError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding of text that begins with `head`; Windows-1252 where nothing else fits."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_bytes(path: PathLike, limit: int) -> bytes:
    """A whole file of at most `limit` bytes."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise AmbleError(f"{path}: cannot read it ({error.strerror}). Check the path.") from error
    if len(data) > limit:
        raise AmbleError(f"{path}: larger than the limit of {limit // 2**20} MB for its kind.")
    return data


def read_text(path: PathLike, limit: int) -> str:
    """A whole text file in any common encoding, with its line ends as newlines."""
    data = read_bytes(path, limit)
    try:
        text = data.decode(detect_encoding(data))
    except UnicodeDecodeError as error:
        raise AmbleError(f"{path}: byte {error.start} is not text. Save it as UTF-8.") from error
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield an empty draft file that replaces `path` only if the block ends well.

    The draft is made at once, so entering before long work finds an unwritable place early.
    """
    target = Path(path)
    draft = target.with_name(f".draft-{uuid.uuid4().hex[:8]}{target.suffix}")
    try:
        if target.is_dir():
            raise AmbleError(f"{target}: this is a folder. Give the name of a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(target, error) from error


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace `path` with `content`; text is stored as UTF-8."""
    with atomic_path(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def check_writable(path: PathLike) -> None:
    """Refuse now a file that could not be written later. This leaves nothing behind."""
    target = Path(path)
    if target.is_dir():
        raise AmbleError(f"{target}: this is a folder. Give the name of a file.")
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(4096))
    except OSError as error:
        raise _cannot_write(target, error) from error


def _cannot_write(path: Path, error: OSError) -> AmbleError:
    reason = error.strerror or error
    return AmbleError(
        f"{path}: cannot write it ({reason}). Free some space or choose another place."
    )
