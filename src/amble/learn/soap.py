"""The optimiser: Adam in the eigenbasis of each layer's gradients (SOAP, Vyas et al. 2024).

A walker's inputs are strongly correlated, which plain Adam cannot see. Turning each layer's
gradient to its principal axes first costs a tenth more time and saves far more in decisions.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from amble.jit import kernel
from amble.policy.matrix import multiply
from amble.policy.network import Network, parameter_blocks
from amble.simd import LANES, Singles, aligned_zeros, load, spread, total

_BETAS = (0.9, 0.99)
_EPSILON = 1e-8
_FACTOR_MEMORY = 0.5  # for each iteration
_FACTOR_SAMPLES = 12  # gradients of an iteration that go into the factors

Blocks = NDArray[np.int64]  # [layers, 4]: offset in the parameters, rows, columns, offset in bases


@dataclass(kw_only=True)
class OptimiserState:
    moments: Singles  # [2, parameters]: running means of the gradient, and of its turned square
    factors: Singles  # for each layer, running means of GGᵀ and then GᵀG
    count: int = 0  # steps taken


def _blocks(network: Network) -> tuple[Blocks, int]:
    blocks = np.array(parameter_blocks(network))
    sizes = blocks[:, 1] ** 2 + blocks[:, 2] ** 2
    return np.column_stack([blocks, sizes.cumsum() - sizes]), int(sizes.sum())


def new_optimiser_state(network: Network) -> OptimiserState:
    moments = np.zeros((2, len(network.parameters)), np.float32)
    return OptimiserState(moments=moments, factors=np.zeros(_blocks(network)[1], np.float32))


@kernel
def _turn(
    blocks: Blocks, bases: Singles, back: int, flat: Singles, out: Singles, spare: Singles
) -> None:
    """out = Lᵀ·G·R for each layer's block G, or L·G·Rᵀ if `back`; `bases[1]` is transposed."""
    for index in range(len(blocks)):
        at, rows, columns, basis = (
            blocks[index, 0],
            blocks[index, 1],
            blocks[index, 2],
            blocks[index, 3],
        )
        left, right = bases[1 - back, basis:], bases[back, basis + rows * rows :]
        multiply(
            spare[0],
            spare[1],
            left,
            flat[at:],
            (columns, 0, rows, 1),
            (rows, rows, columns),
            -np.inf,
        )
        multiply(
            out[at:],
            spare[1],
            spare[0],
            right,
            (columns, 0, columns, 1),
            (rows, columns, columns),
            -np.inf,
        )


@kernel
def _adam(moments: Singles, gradient: Singles, count: int, rate: float, limit: float) -> None:
    """Replace a gradient, its norm cut to `limit`, by Adam's `count`th step, at most `rate`."""
    squares = spread(0.0)
    for at in range(0, len(gradient), LANES):
        squares += load(gradient, at) * load(gradient, at)
    scale = np.float32(min(1.0, limit / math.sqrt(total(squares) + 1e-30)))
    first, second = np.float32(1.0 - _BETAS[0]), np.float32(1.0 - _BETAS[1])
    size, unbias_mean = np.float32(-rate), np.float32(1.0 / (1.0 - _BETAS[0] ** count))
    unbias, tiny = np.float32(1.0 / (1.0 - _BETAS[1] ** count)), np.float32(1e-16)
    means, powers = moments[0], moments[1]
    for at in range(len(gradient)):
        slope = gradient[at] * scale + tiny  # keeps a dead unit's moments off slow denormals
        means[at] += first * (slope - means[at])
        powers[at] += second * (slope * slope - powers[at])
        mean, typical = means[at] * unbias_mean, math.sqrt(powers[at] * unbias)
        # A new basis can turn a large mean onto an axis whose power is next to nothing.
        gradient[at] = size * mean / (max(typical, abs(mean)) + np.float32(_EPSILON))


class Soap:
    """One iteration's steps. They change the network at once, and `state` only at `finish`."""

    def __init__(self, network: Network, state: OptimiserState, first_gradient: Singles) -> None:
        self._parameters, self._state = network.parameters, state
        self._blocks, size = _blocks(network)
        self._bases, self._spare = aligned_zeros(2, size), aligned_zeros(2, len(first_gradient))
        self._step, self._gradients = aligned_zeros(len(first_gradient)), [first_gradient.copy()]
        self._find_bases(state.factors if state.count else self._factors())
        self._moments, self._count = state.moments.copy(), state.count
        _turn(self._blocks, self._bases, 0, state.moments[0], self._moments[0], self._spare)
        self._before = self._parameters.copy(), self._moments.copy()

    def _find_bases(self, factors: Singles) -> None:
        for _, rows, columns, at in self._blocks:
            for start, size in ((at, rows), (at + rows * rows, columns)):
                part = slice(start, start + size * size)
                axes = np.linalg.eigh(factors[part].reshape(size, size))[1]
                self._bases[0, part], self._bases[1, part] = axes.ravel(), axes.T.ravel()

    def _factors(self) -> Singles:
        gradients, parts = np.array(self._gradients[-_FACTOR_SAMPLES:]), []
        gradients /= np.linalg.norm(gradients, axis=1, keepdims=True) + 1e-30
        for at, rows, columns, _ in self._blocks:
            stack = gradients[:, at : at + rows * columns].reshape(-1, rows, columns)
            wide, tall = np.hstack(list(stack)), stack.reshape(-1, columns)
            parts += [(wide @ wide.T).ravel(), (tall.T @ tall).ravel()]
        return np.concatenate(parts) / len(gradients)

    def step(self, gradient: Singles, rate: float, limit: float, decay: float = 0.0) -> None:
        self._before[0][:], self._before[1][:] = self._parameters, self._moments
        self._count += 1
        self._gradients = [*self._gradients[-_FACTOR_SAMPLES:], gradient.copy()]
        _turn(self._blocks, self._bases, 0, gradient, self._step, self._spare)
        _adam(self._moments, self._step, self._count, rate, limit)
        _turn(self._blocks, self._bases, 1, self._step, self._step, self._spare)
        self._parameters *= 1.0 - rate * decay
        self._parameters += self._step

    def rewind(self) -> None:
        """Put the parameters and the optimiser back to before the last step."""
        self._parameters[:], self._moments[:] = self._before
        self._count -= 1
        self._gradients.pop()

    def finish(self) -> None:
        state = self._state
        if self._count > state.count:
            _turn(self._blocks, self._bases, 1, self._moments[0], state.moments[0], self._spare)
            state.moments[1], state.count = self._moments[1], self._count
            state.factors += (1.0 - _FACTOR_MEMORY) * (self._factors() - state.factors)
