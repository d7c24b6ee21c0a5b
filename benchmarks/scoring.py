"""Time and memory of `amble score` on one million rows against ten million.

Usage: python benchmarks/scoring.py [ROWS]   (the smaller size; the larger is ten times that)
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from amble.tracks.model import Backdrop
from amble.tracks.write import write_stream

FPS = 25
IN_VIEW = 1000  # people at any time
FRAMES_IN_VIEW = 500


def street(rows: int) -> Iterator[pd.DataFrame]:
    """Frames of people who walk along a 40 m wide street, swaying, and tracked with noise."""
    rng = np.random.default_rng(0)
    lane, speed = rng.uniform(0, 40, IN_VIEW), rng.uniform(1.0, 1.6, IN_VIEW)
    head_start = rng.integers(0, FRAMES_IN_VIEW, IN_VIEW)
    for frame in range(rows // IN_VIEW):
        turn, age = np.divmod(frame + head_start, FRAMES_IN_VIEW)
        noise = rng.normal(0, 0.01, (2, IN_VIEW))
        yield pd.DataFrame(
            {
                "id": turn * IN_VIEW + np.arange(IN_VIEW),
                "t": frame / FPS,
                "x": speed * age / FPS + noise[0],
                "y": lane + 0.05 * np.sin(2 * np.pi * 0.9 * age / FPS) + noise[1],
            }
        )


def time_scoring(rows: int, folder: str) -> tuple[float, float]:
    """Wall seconds and peak megabytes of the whole command, start-up included."""
    path = Path(folder, "street.csv")
    write_stream(street(rows), path, fps=FPS, backdrop=Backdrop())
    began = time.perf_counter()
    command = [sys.executable, "-m", "amble", "score", str(path), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        summary = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    seconds = time.perf_counter() - began
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{summary['rows']:>12,} rows  {seconds:6.1f} s  {megabytes:6.0f} MB")
    return seconds, megabytes


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        small, large = time_scoring(rows, folder), time_scoring(10 * rows, folder)
    seconds, megabytes = np.divide(large, small)
    print(f"Ten times the rows take {seconds:.1f}× the time and {megabytes:.1f}× the memory.")


if __name__ == "__main__":
    main()
