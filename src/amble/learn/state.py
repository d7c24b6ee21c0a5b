"""All that changes during training, as one value, and its checkpoint file."""

from dataclasses import dataclass, field, fields

import numpy as np

from amble.errors import AmbleError
from amble.files import PathLike
from amble.learn.ppo import Adam
from amble.learn.settings import TrainSettings
from amble.policy.network import named_tensors
from amble.policy.policy import Policy, new_policy
from amble.policy.store import policy_from, read_tensors, tensors_of, write_tensors
from amble.sim.episodes import Stream, seeded

Metrics = dict[str, float]


@dataclass(kw_only=True)
class TrainingState:
    """Random draws need no state: each is seeded by the iteration, which is `len(metrics)`."""

    policy: Policy
    adam: Adam
    steps: int = 0  # walker decisions so far
    stage: int = 0
    episode_decisions: float = 0.0  # the recent mean
    return_mean: float = 0.0  # the critic predicts (return − mean) / spread
    return_spread: float = 1.0
    metrics: list[Metrics] = field(default_factory=list)


_PLAIN_FIELDS = [each.name for each in fields(TrainingState) if each.name not in ("policy", "adam")]


def _new_adam(policy: Policy) -> Adam:
    return Adam(moments=np.zeros((2, len(policy.network.parameters)), np.float32))


def new_state(settings: TrainSettings, seed: int, start: Policy | None) -> TrainingState:
    if start:
        policy = policy_from(tensors_of(start), "the starting policy")
    else:
        policy = new_policy(settings.encoder, settings.trunk, seeded(Stream.WEIGHTS, seed))
    return TrainingState(policy=policy, adam=_new_adam(policy))


def _moments_by_name(policy: Policy, adam: Adam) -> dict[str, np.ndarray]:
    return {
        f"adam{order}.{name}": tensor
        for order, moments in enumerate(adam.moments, 1)
        for name, tensor in named_tensors(policy.network, moments)
    }


def save_checkpoint(state: TrainingState, path: PathLike) -> None:
    tensors = tensors_of(state.policy) | _moments_by_name(state.policy, state.adam)
    plain = {name: getattr(state, name) for name in _PLAIN_FIELDS}
    write_tensors(path, "checkpoint", tensors, adam_steps=state.adam.count, **plain)


def load_checkpoint(path: PathLike) -> TrainingState:
    tensors, notes = read_tensors(path, "checkpoint")
    policy = policy_from(tensors, path)
    adam = _new_adam(policy)
    try:
        adam.count = notes["adam_steps"]
        for name, tensor in _moments_by_name(policy, adam).items():
            tensor[:] = tensors[name]
        return TrainingState(
            policy=policy, adam=adam, **{name: notes[name] for name in _PLAIN_FIELDS}
        )
    except (KeyError, ValueError) as error:
        raise AmbleError(
            f"{path}: the checkpoint is damaged. Delete it to train from the start."
        ) from error
