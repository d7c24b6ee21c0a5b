"""How fast amble walks, trains and starts, beside ORCA and JuPedSim in the same run.

python benchmarks/speed.py [--only PART ...] [--size SHARE]

It needs the `bench` extra and two idle cores. `--size 0.05` is for trying the script out.
"""

import argparse
from functools import cache

import speed_learning
import speed_starting
import speed_walking
from harness import print_machine


def main() -> None:
    # Each part's ratios are against the same timing of ORCA.
    orca = cache(lambda: speed_walking.orca_pace(options.size))
    parts = {
        "hall": lambda: speed_walking.beside_peers(options.size, orca()),
        "scale": lambda: speed_walking.scale(options.size),
        "memory": lambda: speed_walking.memory(options.size),
        "training": lambda: speed_learning.throughput(options.size, orca().decisions_a_second),
        "learning": lambda: speed_learning.time_to_quality(options.size),
        "seeds": lambda: speed_learning.spread_over_seeds(options.size),
        "jax": lambda: speed_learning.beside_jax(options.size),
        "help": speed_starting.help_time,
        "compiling": speed_starting.cold_and_warm,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), metavar="PART")
    parser.add_argument("--size", type=float, default=1.0, help="scales crowds, walls and budgets")
    parser.epilog = f"The parts are {', '.join(parts)}."
    options = parser.parse_args()
    print_machine("pyrvo", "jupedsim", "jax")
    for name in options.only:
        print(f"\n### {name.capitalize()}")
        parts[name]()


if __name__ == "__main__":
    main()
