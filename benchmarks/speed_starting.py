"""The parts of speed.py that time how long commands take to start."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness import print_table, run_amble, run_python

HEAVY = ("numba", "jax", "numpy", "pandas")
COMMANDS = (
    "run circle --out {out}.csv",
    "train circle --steps 1 --out {out}",
    "evaluate circle --episodes 1",
)


def help_time() -> None:
    seconds = median(run_amble("--help").seconds for _ in range(5))
    log = run_python("-X", "importtime", "-m", "amble", "--help").err
    imported = set(re.findall(r"\| +(\w+)", log))
    print_table(
        ["Command", "Wall time (s)", f"Imports, of {', '.join(HEAVY)}"],
        [["`amble --help`", f"{seconds:.2f}", ", ".join(sorted(imported & {*HEAVY})) or "none"]],
    )


def cold_and_warm() -> None:
    def cells(command: str, folder: Path) -> Iterator[str]:
        yield f"`amble {command.partition(' --out')[0]}`"
        for attempt in ("first", "second"):
            words = [word.format(out=folder / attempt) for word in command.split()]
            before = set(folder.rglob("*.nbc"))  # Numba writes one for each kernel
            run = run_amble(*words, AMBLE_CACHE=folder / "cache")
            compiled = len(set(folder.rglob("*.nbc")) - before)
            yield f"{run.seconds:.1f}"
            yield f"{compiled}{', and says so' * ('Compiling' in run.err)}"

    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ["Command", "First run (s)", "Kernels compiled", "Second run (s)", "Kernels compiled"],
            (list(cells(command, Path(folder))) for command in COMMANDS),
        )
    print("\nThe cache starts empty, and the commands share it in this order.")
