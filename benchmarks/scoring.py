"""Time and memory of `amble score` on one million rows against ten million.

python benchmarks/scoring.py [--rows N]
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Finished, print_machine, print_table, run_amble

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


def scored(rows: int) -> Finished:
    """The whole command, start-up included."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "street.csv")
        write_stream(street(rows), path, fps=FPS, backdrop=Backdrop())
        return run_amble("score", path, "--json")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="in the smaller file")
    rows = parser.parse_args().rows
    print_machine("pandas", "scipy")
    scored(2 * IN_VIEW)  # fills the caches
    small, large = scored(rows), scored(10 * rows)
    print_table(
        ["Rows", "Wall time (s)", "Peak memory (MB)"],
        (
            [f"{json.loads(run.out)['rows']:,}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"]
            for run in (small, large)
        ),
    )
    print(
        f"\nTen times the rows take {large.seconds / small.seconds:.1f}× the time and "
        f"{large.megabytes / small.megabytes:.1f}× the memory."
    )


if __name__ == "__main__":
    main()
