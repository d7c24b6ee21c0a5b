"""How well one policy walks plans that it never trained on.

python benchmarks/walker.py [--policy POLICY]      (real plans need AMBLE_DATA)
"""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from crowds import PAPER_BEST, PLANS, alone, checked, evacuation, figure_rows, print_lone_speeds
from harness import print_table
from shapely import LineString, box

from amble import Group, Policy, Run, Scene, energy, evaluate, load_policy, simulate


def wall_depth(run: Run) -> float:
    """The furthest, in metres, that any body is inside a wall at any frame, by Shapely."""
    rows, floor = run.tracks.rows, run.tracks.backdrop.floor
    near = rows[
        ~shapely.contains_xy(floor.buffer(-1.01 * rows["radius"].max()), rows["x"], rows["y"])
    ]
    points = shapely.points(near[["x", "y"]])
    inside = np.where(shapely.contains(floor, points), 1.0, -1.0)
    return float(
        np.max(
            (near["radius"] - inside * shapely.distance(floor.boundary, points)).to_numpy(),
            initial=0.0,
        )
    )


def gait(run: Run) -> pd.DataFrame:
    """For each walker: degrees turned a second, and the seconds of its longest standstill."""
    rows = run.tracks.rows
    steps = rows.groupby("id")[["t", "x", "y", "heading"]].diff().dropna().assign(id=rows["id"])
    steps["turn"] = np.degrees(np.abs(np.angle(np.exp(1j * steps["heading"]))))
    moving = np.hypot(steps["x"], steps["y"]) > 0.05 * steps["t"]
    spells = steps["t"].where(~moving, 0.0).groupby([steps["id"], moving.cumsum()]).sum()
    sums = steps.groupby("id")[["turn", "t"]].sum()
    return pd.DataFrame(
        {"turning": sums["turn"] / sums["t"], "standstill": spells.groupby(level=0).max()}
    )


def crowd_row(name: str, runs: list[Run]) -> list[object]:
    walkers, lost = sum(run.walkers for run in runs), sum(len(run.stranded) for run in runs)
    gaits = pd.concat([gait(run) for run in runs])
    contact = sum(run.summary["contact_time"] * run.walkers for run in runs) / walkers
    return [
        name,
        walkers,
        f"{1 - lost / walkers:.2%}",
        f"{1000 * max(map(wall_depth, runs)):.3f}",
        f"{contact:.2f}",
        f"{gaits['turning'].mean():.0f}",
        f"{gaits['standstill'].max():.0f}",
    ]


def crowds(policy: Policy, plans: list[Scene], layouts: int) -> None:
    rows = [
        crowd_row(scene.name, [simulate(scene, policy, seed=seed) for seed in range(3)])
        for scene in plans
    ]
    runs = [simulate("generated", policy, seed=seed) for seed in range(layouts)]
    headings = ["Plan", "Walkers", "Arrive", "Deepest in a wall (mm)", "Contact (s)"]
    print_table(
        [*headings, "Turning (°/s)", "Longest standstill (s)"],
        [*rows, crowd_row(f"{layouts} generated", runs)],
    )
    failed = [
        (seed, run.tracks.backdrop.name, len(run.stranded))
        for seed, run in enumerate(runs)
        if run.stranded
    ]
    print(f"\nLayouts with someone left (seed, family, walkers): {failed or 'none'}")


def lone_routes(policy: Policy, plans: list[Scene]) -> Iterator[list[object]]:
    middle = LineString([(0, 0), (10, 0), (10, 6), (2, 6), (2, 12), (14, 12)])
    walker = Group(name="one", count=1, start=box(0, -0.5, 1, 0.5), goals=(box(13, 11, 14, 13),))
    zigzag = checked("zigzag corridor, 2 m wide", middle.buffer(1, join_style="mitre"), walker)
    for scene in [zigzag, *map(alone, plans)]:
        excess = []
        for seed in range(24):
            run = simulate(scene, policy, seed=seed)
            e_s, e_w = run.tracks.rows.loc[0, ["e_s", "e_w"]]
            if run.summary["floor"] >= energy.least_energy(30.0, e_s, e_w):
                excess.append(run.summary["energy_plus"] / run.summary["floor"] - 1)
        if excess:
            yield [scene.name, len(excess), f"{np.mean(excess):.1%}", f"{max(excess):.1%}"]


def paper_scenes(policy: Policy) -> Iterator[list[object]]:
    found = [evaluate(name, policy) for name in PAPER_BEST]
    yield ["the paper's best", *PAPER_BEST.values()]
    yield from figure_rows("`walker`", found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policy", default="walker")
    parser.add_argument("--layouts", type=int, default=200)
    options = parser.parse_args()
    policy, data = load_policy(options.policy), os.environ.get("AMBLE_DATA")
    plans = [evacuation(Path(data, "floorplans", name)) for name in PLANS] if data else []
    print_table(["`energy_plus_paper`", *PAPER_BEST], paper_scenes(policy))
    print_lone_speeds(policy)
    print_table(
        ["Alone, on routes of 30 m or more", "Routes", "Mean over `floor`", "Worst"],
        lone_routes(policy, plans),
    )
    crowds(policy, plans, options.layouts)


if __name__ == "__main__":
    main()
