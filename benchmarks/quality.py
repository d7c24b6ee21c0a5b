"""What training with the default settings reaches, on 64 episodes that it never saw.

python benchmarks/quality.py [--runs DIR]      (the real plan needs AMBLE_DATA)

Finished runs in DIR are kept, so a second call only evaluates.
"""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path

from crowds import PAPER_BEST, checked, figure_rows, open_floor, print_lone_speeds
from harness import print_machine, print_table
from shapely import box

from amble import Group, Policy, Scene, Span, Traits, evaluate, load_plan, train


def trained(scene: str | Scene, reward: str, runs: Path, steps: int | None = None) -> Policy:
    name = scene if isinstance(scene, str) else scene.name.replace(" ", "-")
    return train(scene, reward, steps=steps, out=runs / f"{name}-{reward}", resume=True).policy


def paper_table(runs: Path) -> Iterator[list[object]]:
    yield ["the paper's best", *PAPER_BEST.values()]
    for reward in ("base", "clear"):
        found = [evaluate(scene, trained(scene, reward, runs)) for scene in PAPER_BEST]
        yield from figure_rows(f"`{reward}`", found)


def west_to_east(plan: Path) -> Scene:
    group = Group(name="west", count=40, start=box(0, 0, 5, 5), goals=(box(22, 0, 24, 5),))
    return checked(plan.stem, load_plan(plan).floor, group, time_limit=90.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, default=Path("runs/quality"))
    runs = parser.parse_args().runs
    print_machine()
    print_table(["`energy_plus_paper`", *PAPER_BEST], paper_table(runs))

    still = evaluate("circle", trained("circle", "energy-no-potential", runs))
    print(
        f"\nenergy-no-potential on circle: success {still['success']:.3f}, "
        f"mean acceleration {still['mean_acceleration']:.4f} m/s²"
    )

    lone = open_floor(Traits(e_s=Span(1.5, 3.0), e_w=Span(1.0, 1.5)))
    print_lone_speeds(trained(lone, "clear", runs, steps=1_500_000))

    if data := os.environ.get("AMBLE_DATA"):
        scene = west_to_east(Path(data, "floorplans", "double_bottleneck.wkt"))
        figures = evaluate(scene, trained(scene, "clear", runs))
        print(
            f"{scene.name}: success {figures['success']:.3f}, "
            f"contact {figures['contact_time']:.3f} s"
        )


if __name__ == "__main__":
    main()
