"""A study's results set against a baseline reward: the numbers behind every table and figure."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from amble.errors import AmbleError, unknown_name
from amble.study.results import Results
from amble.study.statistics import (
    Difference,
    Estimate,
    KolmogorovSmirnov,
    compare_histograms,
    compare_samples,
    estimate,
    welch_difference,
)

DEFAULT_BASELINE = "base"
UNCORRECTED = "base-no-acceleration"  # what the paper's Figure 6 sets against `base`
ABLATIONS = (  # the paper's (B) to (G)
    "no-potential",
    "no-potential-no-heuristic",
    "no-potential-no-goal",
    "no-potential-no-goal-optimal-heuristic",
    "pure-energy",
    "pure-energy-undiscounted",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    results: Results
    baseline: str

    @property
    def rewards(self) -> list[str]:
        """The rewards that have a finished run, the baseline first."""
        return sorted(self.results.rewards, key=lambda reward: reward != self.baseline)

    @property
    def ablations(self) -> list[str]:
        return [name for name in self.rewards if name in ABLATIONS and name != self.baseline]

    @property
    def main_rewards(self) -> list[str]:
        return [name for name in self.rewards if name not in self.ablations]

    @property
    def acceleration_rewards(self) -> list[str]:
        """The paper's pair if the study has it, or else all the main rewards."""
        pair = [DEFAULT_BASELINE, UNCORRECTED]
        has_pair = self.baseline == DEFAULT_BASELINE and UNCORRECTED in self.rewards
        return pair if has_pair else self.main_rewards

    def rewards_on(self, scene: str, rewards: Iterable[str]) -> list[str]:
        """Those of `rewards` that have a finished run on a scene."""
        return [reward for reward in rewards if self.results.cell(scene, reward)]

    def estimate(self, scene: str, reward: str, figure: str) -> Estimate:
        return estimate(self.results.values(scene, reward, figure))

    def difference(self, scene: str, reward: str, figure: str) -> Difference:
        values = (self.results.values(scene, name, figure) for name in (reward, self.baseline))
        return welch_difference(*values)

    def histogram(self, scene: str, reward: str) -> NDArray[np.int64]:
        """The accelerations of a cell's runs, pooled."""
        return np.sum([out.accelerations for out in self.results.cell(scene, reward)], axis=0)

    def acceleration_tests(
        self, scene: str, reward: str
    ) -> tuple[KolmogorovSmirnov, KolmogorovSmirnov]:
        """Against the baseline: the test on each run's mean, and on all decisions pooled."""
        pair = reward, self.baseline
        means = (self.results.values(scene, name, "mean_acceleration") for name in pair)
        pooled = (self.histogram(scene, name) for name in pair)
        return compare_samples(*means), compare_histograms(*pooled)


def compare(results: Results, *, baseline: str | None = None) -> Comparison:
    """Set results against `baseline`: by default `base`, or without it the study's first reward."""
    known = results.setup.rewards
    if baseline is None:
        baseline = DEFAULT_BASELINE if DEFAULT_BASELINE in known else next(iter(known))
    if baseline not in known:
        raise AmbleError(unknown_name("baseline", baseline, known))
    return Comparison(results=results, baseline=baseline)
