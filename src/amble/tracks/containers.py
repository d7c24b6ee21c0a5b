"""Reading the formats that are not plain tables: SQLite, HDF5, Viswalk and Pathfinder JSON."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon, Polygon

from amble.limits import MAX_PLAN_BYTES, MAX_TRACK_JSON_BYTES, MAX_TRACK_ROWS, nests_too_deeply
from amble.tracks.source import Source, Unreadable

_NEWEST_JUPEDSIM = 3
_BLOCK_ROWS = 100_000


def read_jupedsim(path: Path) -> Source:
    """JuPedSim's SQLite, versions 1 to 3. PedPy 1.5 stops at 2, and leaves out headings."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            return _query_jupedsim(database)
    except (sqlite3.Error, ValueError, TypeError) as error:
        raise Unreadable(f"it is damaged, or not JuPedSim's SQLite ({error}).") from error


def _query_jupedsim(database: sqlite3.Connection) -> Source:
    listed = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
    tables = {name for (name,) in listed}
    if not {"trajectory_data", "metadata"} <= tables:
        raise ValueError("it lacks the table trajectory_data or metadata")
    metadata = dict(database.execute("SELECT key, value FROM metadata"))
    if (version := int(metadata.get("version", 1))) > _NEWEST_JUPEDSIM:
        raise Unreadable(
            f"it has JuPedSim format version {version}, and this amble reads up to "
            f"{_NEWEST_JUPEDSIM}. Upgrade amble."
        )
    _check_count(database.execute("SELECT count(*) FROM trajectory_data").fetchone()[0])
    fields = {field[1] for field in database.execute("PRAGMA table_info(trajectory_data)")}
    facing = "ori_x, ori_y" if "ori_x" in fields else "0, 0"
    cursor = database.execute(f"SELECT id, frame, pos_x, pos_y, {facing} FROM trajectory_data")
    blocks = [np.empty((0, 6))]
    while block := cursor.fetchmany(_BLOCK_ROWS):
        blocks.append(np.array(block, dtype=np.float64))
    person, frame, x, y, facing_x, facing_y = np.concatenate(blocks).T
    rows = pd.DataFrame({"id": person, "frame": frame, "x": x, "y": y})
    if (np.hypot(facing_x, facing_y) > 0).all():
        rows["heading"] = np.arctan2(facing_y, facing_x)
    plans = database.execute("SELECT wkt FROM geometry") if "geometry" in tables else ()
    floor, notes = _floor([text for (text,) in plans])
    rate = float(metadata["fps"]) if "fps" in metadata else None
    return Source(rows=rows, unit="m", frame_rate=rate, floor=floor, notes=notes)


def read_archive(path: Path) -> Source:
    """HDF5 of the Jülich data archive. PedPy's loader would make a Shapely point of every row."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            table = file["trajectory"]
            _check_count(table.size)
            names = ["id", "frame", "x", "y"]
            rows = pd.DataFrame(table.fields(names)[:]).astype(np.float64)
            rate = float(np.ravel(table.attrs["fps"])[0]) if "fps" in table.attrs else None
            plans = [file.attrs["wkt_geometry"]] if "wkt_geometry" in file.attrs else []
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise Unreadable(
            f"it is damaged, or has no dataset 'trajectory' of id, frame, x and y ({error})."
        ) from error
    floor, notes = _floor(plans)
    return Source(rows=rows, unit="m", frame_rate=rate, floor=floor, notes=notes)


def read_with_pedpy(path: Path, encoding: str, *, is_json: bool) -> Source:
    """Pathfinder's JSON or Viswalk's pedestrian record."""
    from amble.tracks.quiet_pedpy import pedpy

    if is_json and path.stat().st_size > MAX_TRACK_JSON_BYTES:
        raise Unreadable(f"over the limit of {MAX_TRACK_JSON_BYTES // 2**20} MB for JSON. Use CSV.")
    kind, load = (
        ("Pathfinder's JSON", pedpy.load_trajectory_from_pathfinder_json)
        if is_json
        else ("a Viswalk record", pedpy.load_trajectory_from_viswalk)
    )
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)  # PedPy reads only UTF-8
        with path.open(encoding=encoding, errors="replace") as text, copy.open("wb") as file:
            file.writelines(line.encode() for line in text)
        try:
            loaded = load(trajectory_file=copy)
        except Exception as error:  # PedPy lets many kinds through
            reason = str(error).replace(str(copy), path.name).splitlines() or [repr(error)]
            raise Unreadable(f"PedPy cannot read it as {kind}: {reason[-1][:400]}") from error
    rows = loaded.data[["id", "frame", "x", "y"]]
    return Source(rows=rows, unit=None, likely_unit="m", frame_rate=float(loaded.frame_rate))


def _check_count(rows: int) -> None:
    if rows > MAX_TRACK_ROWS:
        raise Unreadable(f"{rows:,} rows is more than the limit of {MAX_TRACK_ROWS:,}. Split it.")


def _floor(plans: list[str | bytes]) -> tuple[Polygon | MultiPolygon | None, tuple[str, ...]]:
    """The union of the stored plans. Tracks are of use without one, so a bad one is only noted."""
    if not plans:
        return None, ()
    texts = [
        plan.decode(errors="replace") if isinstance(plan, bytes) else str(plan) for plan in plans
    ]
    if not any(len(text) > MAX_PLAN_BYTES or nests_too_deeply(text, "(", ")") for text in texts):
        shapes = shapely.from_wkt(texts, on_invalid="ignore")
        if shapely.is_valid(shapes).all():
            floor = shapely.union_all(shapes)
            if isinstance(floor, Polygon | MultiPolygon):
                return floor, ()
    return None, ("The plan stored in the file is not a valid polygon, and was left out.",)
