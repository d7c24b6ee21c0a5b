"""How well one policy walks plans that it never trained on.

python benchmarks/walker.py [--policy POLICY]      (real plans need AMBLE_DATA)
"""

import argparse
import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from crowds import PLANS, alone, checked, evacuation
from shapely import LineString, box

from amble import Group, Policy, Scene, Span, Traits, evaluate, load_policy, simulate
from amble.run.simulate import Run
from amble.scenes.load import PAPER_SCENES

PAPER_BEST = {"circle": 58.2, "corridor": 63.29, "crossing": 65.81, "choke": 94.53, "car": 85.05}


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


def crowd_row(name: str, runs: list[Run]) -> str:
    walkers, lost = sum(run.walkers for run in runs), sum(len(run.stranded) for run in runs)
    gaits = pd.concat([gait(run) for run in runs])
    contact = sum(run.summary["contact_time"] * run.walkers for run in runs) / walkers
    return (
        f"| {name} | {walkers} | {1 - lost / walkers:.2%} | {1000 * max(map(wall_depth, runs)):.3f} | {contact:.2f} "
        f"| {gaits['turning'].mean():.0f} | {gaits['standstill'].max():.0f} |"
    )


def crowds(policy: Policy, plans: list[Scene], layouts: int) -> None:
    print(
        "\n| Plan | Walkers | Arrive | Deepest in a wall (mm) | Contact (s) | Turning (°/s) | Longest standstill (s) |"
    )
    print("|---|---|---|---|---|---|---|")
    for scene in plans:
        print(
            crowd_row(scene.name, [simulate(scene, policy, seed=seed) for seed in range(3)]),
            flush=True,
        )
    runs = [simulate("generated", policy, seed=seed) for seed in range(layouts)]
    print(crowd_row(f"{layouts} generated", runs))
    failed = [
        (seed, run.tracks.backdrop.name, len(run.stranded))
        for seed, run in enumerate(runs)
        if run.stranded
    ]
    print(f"\nLayouts with someone left (seed, family, walkers): {failed or 'none'}")
    print(f"Families: {dict(Counter(run.tracks.backdrop.name for run in runs))}")


def lone_routes(policy: Policy, plans: list[Scene]) -> None:
    zigzag = LineString([(0, 0), (10, 0), (10, 6), (2, 6), (2, 12), (14, 12)]).buffer(
        1, join_style="mitre"
    )
    walker = Group(name="one", count=1, start=box(0, -0.5, 1, 0.5), goals=(box(13, 11, 14, 13),))
    scenes = [checked("zigzag corridor, 2 m wide", zigzag, walker)]
    scenes += [
        replace(
            one := alone(scene), groups=(replace(one.groups[0], goals=one.groups[0].goals[:1]),)
        )
        for scene in plans
    ]
    print(
        "\n| Lone walker, routes of 30 m or more | Routes | Mean over floor | Worst |\n|---|---|---|---|"
    )
    for scene in scenes:
        excess = []
        for seed in range(24):
            run = simulate(scene, policy, seed=seed)
            e_s, e_w = run.tracks.rows.loc[0, ["e_s", "e_w"]]
            if run.summary["floor"] >= 30 * 2 * np.sqrt(e_s * e_w):
                excess.append(run.summary["energy_plus"] / run.summary["floor"] - 1)
        if excess:
            print(f"| {scene.name} | {len(excess)} | {np.mean(excess):.1%} | {max(excess):.1%} |")


def lone_speeds(policy: Policy) -> list[float]:
    """Cruising speed over √(e_s / e_w) on open floor, across the paper's ranges of both."""
    ratios = []
    for e_s in (1.5, 2.25, 3.0):
        for e_w in (1.0, 1.25, 1.5):
            traits = Traits(e_s=Span(e_s, e_s), e_w=Span(e_w, e_w))
            walker = Group(
                name="one",
                count=1,
                start=box(5, 9, 6, 11),
                goals=(box(45, 9, 46, 11),),
                traits=traits,
            )
            rows = simulate(checked("open floor", box(0, 0, 60, 20), walker), policy).tracks.rows
            steps = rows[rows["x"].between(10, 42)].diff().dropna()
            ratios.append(
                np.hypot(steps["x"], steps["y"]).sum() / steps["t"].sum() / np.sqrt(e_s / e_w)
            )
    return ratios


def paper_scenes(policy: Policy) -> None:
    print(
        "\n| Scene | energy_plus_paper | The paper's best | Success | Contact (s) |\n|---|---|---|---|---|"
    )
    for name in PAPER_SCENES:
        figures = evaluate(name, policy)
        print(
            f"| {name} | {figures['energy_plus_paper']:.2f} | {PAPER_BEST[name]} "
            f"| {figures['success']:.3f} | {figures['contact_time']:.3f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policy", default="walker")
    parser.add_argument("--layouts", type=int, default=200)
    options = parser.parse_args()
    policy, data = load_policy(options.policy), os.environ.get("AMBLE_DATA")
    plans = [evacuation(Path(data, "floorplans", name)) for name in PLANS] if data else []
    paper_scenes(policy)
    ratios = lone_speeds(policy)
    print(f"\nA lone walker's speed over its v*: {min(ratios):.3f} to {max(ratios):.3f}")
    lone_routes(policy, plans)
    crowds(policy, plans, options.layouts)


if __name__ == "__main__":
    main()
