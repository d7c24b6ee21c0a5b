"""Energy, contact and success beside ORCA and JuPedSim, on the paper's four static scenes.

python benchmarks/comparison.py [--policies DIR] [--policy POLICY] [--episodes N]

DIR holds run folders such as circle-clear, from `amble train circle --out DIR/circle-clear`.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import peers
import shapely
from harness import print_machine, print_table
from scipy.spatial import KDTree

from amble.policy.store import PolicyLike, load_policy
from amble.run.simulate import simulate
from amble.scenes.load import load_scene
from amble.scenes.scene import Scene
from amble.sim.state import Doubles
from amble.tracks.kinematics import motion
from amble.tracks.model import Tracks
from amble.tracks.sampling import on_frame

Model = Callable[..., Tracks]  # of a scene and `seed=`

SCENES = ("circle", "corridor", "crossing", "choke")
HORIZONS = (0.3, 0.5, 1.0, 2.0, 3.0, 5.0)  # s
TIME_LIMIT = 120.0  # s, six times the scenes' own
TOUCH = 1e-3  # m; rigid bodies never overlap, so contact has to begin at a small gap
MARGIN = 0.02  # m on each radius, the usual way to keep ORCA's bodies apart
FIGURES = {
    "Energy (J/kg)": ".2f",
    "Contact (s)": ".3f",
    "Overlap (s)": ".3f",
    "Success": ".1%",
    "Travel time (s)": ".1f",
}


def gaps(rows: pd.DataFrame, tracks: Tracks) -> Doubles:
    """Metres from each row's body to the nearest wall or body, wherever that is under TOUCH."""
    places, radii = rows[["x", "y"]].to_numpy(), rows["radius"].to_numpy()
    least = shapely.distance(shapely.boundary(tracks.backdrop.floor), shapely.points(places)) - radii
    reach = 2 * radii.max() + TOUCH
    levels = 2 * reach * np.rint(rows["t"] * tracks.fps)  # so far apart that frames cannot meet
    pairs = KDTree(np.column_stack([places, levels])).query_pairs(reach, output_type="ndarray")
    between = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T) - radii[pairs].sum(axis=1)
    np.minimum.at(least, pairs, between[:, None])
    return least


def figures(tracks: Tracks) -> list[float]:
    """FIGURES as means over walkers, from nothing but the tracks."""
    moving = motion(tracks, smooth=0)
    walkers = moving.groupby("id")
    # Everyone starts at rest, but `motion` takes the first velocity as given.
    start = walkers["speed"].first() ** 2 / 2
    gap = gaps(moving[on_frame(moving["t"].to_numpy(), tracks.fps) & (moving["dt"] > 0)], tracks)
    totals = [
        start.sum() + (moving["power"] * moving["dt"]).sum(),
        np.count_nonzero(gap < TOUCH) / tracks.fps,
        np.count_nonzero(gap < -TOUCH) / tracks.fps,
        np.count_nonzero(walkers["t"].last() < TIME_LIMIT - 1e-6),
        moving["dt"].sum(),
    ]
    return [total / walkers.ngroups for total in totals]


def mean_figures(model: Model, scene: Scene, seeds: range) -> Doubles:
    return np.mean([figures(model(scene, seed=seed)) for seed in seeds], axis=0)


def walking_by(policy: PolicyLike) -> Model:
    loaded = load_policy(policy)
    return lambda scene, seed: simulate(scene, loaded, seed=seed).tracks


def best_orca(scene: Scene, margin: float, seeds: range) -> tuple[float, Model]:
    """The horizon that spends the least energy on these seeds, and ORCA with it."""
    models = {one: partial(peers.orca, horizon=one, margin=margin) for one in HORIZONS}
    return min(models.items(), key=lambda item: mean_figures(item[1], scene, seeds)[0])


def rows_of(name: str, options: argparse.Namespace) -> Iterator[list[str]]:
    scene, count = replace(load_scene(name), time_limit=TIME_LIMIT), options.episodes
    models = {f"`{options.policy}`": walking_by(options.policy)}
    if options.policies:
        models = {"`clear`": walking_by(options.policies / f"{name}-clear"), **models}
    for margin, remark in ((0.0, ""), (MARGIN, f", {100 * MARGIN:g} cm margin")):
        horizon, model = best_orca(scene, margin, range(count, count + tuning_episodes(count)))
        models[f"ORCA, {horizon:g} s{remark}"] = model
    models["JuPedSim"] = peers.jupedsim
    for index, (label, model) in enumerate(models.items()):
        means = mean_figures(model, scene, range(count))
        yield ["" if index else name, label, *map(format, means, FIGURES.values())]


def tuning_episodes(episodes: int) -> int:
    return (episodes + 1) // 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", type=Path, metavar="DIR")
    parser.add_argument("--policy", default="walker", help="one policy for every scene")
    parser.add_argument("--episodes", type=int, default=8)
    parser.add_argument("--scenes", nargs="+", choices=SCENES, default=SCENES)
    options = parser.parse_args()
    print_machine("pyrvo", "jupedsim")
    print_table(
        ["Scene", "Model", *FIGURES],
        (row for name in options.scenes for row in rows_of(name, options)),
    )
    print(
        f"\nMeans over the walkers of {options.episodes} episodes with the same starts, sampled at "
        f"0.1 s for up to {TIME_LIMIT:g} s. Energy includes the start from rest. Contact is a gap "
        f"under {1000 * TOUCH:g} mm to a wall or body; overlap is more than that much inside one. "
        f"ORCA's time horizon is the one of {', '.join(map('{:g}'.format, HORIZONS))} s that spent "
        f"the least energy in {tuning_episodes(options.episodes)} other episodes."
    )


if __name__ == "__main__":
    main()
