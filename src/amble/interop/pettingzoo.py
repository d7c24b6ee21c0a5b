"""The way in to the PettingZoo environment, which imports without the extra."""

from typing import TYPE_CHECKING

from amble.errors import import_extra
from amble.rewards.recipes import DEFAULT_RECIPE, RecipeLike
from amble.sim.episodes import SceneLike

if TYPE_CHECKING:
    from amble.interop.crowd_env import CrowdEnv


def parallel_env(scene: SceneLike, reward: RecipeLike = DEFAULT_RECIPE) -> "CrowdEnv":
    """A scene and a reward as a PettingZoo parallel environment, with one agent for each walker."""
    import_extra("pettingzoo", "pettingzoo")
    from amble.interop.crowd_env import CrowdEnv

    return CrowdEnv(scene, reward)
