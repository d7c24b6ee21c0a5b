"""One PPO update: minibatch steps of Adam, rewound when a step passes the KL limit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from amble.jit import kernel
from amble.learn.gradient import make_workspace, sum_gradient
from amble.learn.settings import TrainSettings
from amble.policy.network import CHUNK, Network
from amble.sim.state import Records
from amble.simd import Singles, load, spread, total, LANES
from amble.threads import map_threads

_SHARDS = 2  # parts of a minibatch; fixed, so that sums round alike on any number of threads
_BETAS = (0.9, 0.99)
_EPSILON = 1e-8


@dataclass(kw_only=True)
class Adam:
    moments: Singles  # [2, parameters], running means of the gradient and of its square
    count: int = 0


@dataclass(frozen=True)
class Batch:
    observations: Singles  # [rows, OBSERVATION_SIZE]
    samples: Records  # SAMPLE, [rows]
    rows: NDArray[np.int64]  # those that hold a decision


@kernel
def adam_step(
    parameters: Singles, moments: Singles, gradient: Singles, count: int, rate: float, limit: float
) -> None:
    """Adam's `count`th step, with the gradient's norm cut to `limit`."""
    squares = spread(0.0)
    for at in range(0, len(gradient), LANES):
        squares += load(gradient, at) * load(gradient, at)
    scale = np.float32(min(1.0, limit / math.sqrt(total(squares) + 1e-30)))
    first, second = np.float32(1.0 - _BETAS[0]), np.float32(1.0 - _BETAS[1])
    size = np.float32(rate / (1.0 - _BETAS[0] ** count))
    unbias, tiny = np.float32(1.0 / (1.0 - _BETAS[1] ** count)), np.float32(1e-18)
    means, powers = moments[0], moments[1]
    for at in range(len(gradient)):
        slope = gradient[at] * scale + tiny  # keeps a dead unit's moments off slow denormals
        means[at] += first * (slope - means[at])
        powers[at] += second * (slope * slope - powers[at])
        parameters[at] -= size * means[at] / (math.sqrt(powers[at] * unbias) + np.float32(_EPSILON))


class Optimiser:
    """Improves a network in place."""

    def __init__(self, network: Network, adam: Adam, settings: TrainSettings, threads: int) -> None:
        self._network, self._adam, self._settings, self._threads = network, adam, settings, threads
        self._workspaces = [make_workspace(network) for _ in range(_SHARDS)]

    def update(self, batch: Batch, progress: float, rng: np.random.Generator) -> dict[str, float]:
        """Learn from one batch, at a share `progress` of the budget; returns diagnostics."""
        settings, adam, parameters = self._settings, self._adam, self._network.parameters
        minibatches = self._minibatches(batch.rows, rng)
        before = parameters.copy(), adam.moments.copy()
        accepted, steps, rewound = (0.0, 0.0, 0.0), 0, False
        for rows in [*minibatches, minibatches[0]]:  # once more, to judge the last step too
            gradient, loss, kl, clipped = self._gradient(batch, rows, settings.noise(progress))
            if not math.isfinite(loss):
                raise FloatingPointError("the loss is not finite")
            if steps and kl > settings.kl_limit:
                parameters[:], adam.moments[:] = before
                adam.count, steps, rewound = adam.count - 1, steps - 1, True
                break
            accepted = loss, kl, clipped
            if steps < len(minibatches):
                before[0][:], before[1][:] = parameters, adam.moments
                adam.count, steps = adam.count + 1, steps + 1
                rate, limit = settings.step_size(progress), settings.gradient_limit
                adam_step(parameters, adam.moments, gradient, adam.count, rate, limit)
        names = ("loss", "kl", "clip_fraction")
        return {
            **dict(zip(names, accepted, strict=True)),
            "gradient_steps": steps,
            "rewound": int(rewound),
        }

    def _minibatches(
        self, rows: NDArray[np.int64], rng: np.random.Generator
    ) -> list[NDArray[np.int64]]:
        """Each epoch is shuffled, and topped up from its own start to whole chunks."""
        count, grain = max(round(len(rows) / self._settings.minibatch), 1), _SHARDS * CHUNK
        size = math.ceil(len(rows) / count / grain) * grain
        epochs = [
            np.resize(rng.permutation(rows), (count, size)) for _ in range(self._settings.epochs)
        ]
        return [minibatch for epoch in epochs for minibatch in epoch]

    def _gradient(
        self, batch: Batch, rows: NDArray[np.int64], noise: float
    ) -> tuple[Singles, float, float, float]:
        """A minibatch's mean gradient, loss, KL divergence and share of clipped ratios."""
        constants = (noise, self._settings.clip, self._settings.value_weight)
        shards = rows.reshape(_SHARDS, -1)
        sums = map_threads(
            lambda shard: sum_gradient(
                self._network,
                self._workspaces[shard],
                batch.observations,
                batch.samples,
                shards[shard],
                constants,
            ),
            range(_SHARDS),
            self._threads,
        )
        gradient = self._workspaces[0].gradient
        for work in self._workspaces[1:]:
            gradient += work.gradient
        gradient *= 1.0 / len(rows)
        loss, kl, clipped = (sum(column) / len(rows) for column in zip(*sums, strict=True))
        return gradient, loss, kl, clipped
