import numpy as np
import pytest

from amble.learn.advantages import discount_weights, gae, ugae

# Two walkers, interleaved. One arrives on row 4; the other is cut short, in the state of row 7.
SUCCESSORS, WALKS = np.array([2, 3, 4, 5, -1, 6, 7], np.int32), ([0, 2, 4], [1, 3, 5, 6, 7])
REWARDS, VALUES = (np.random.default_rng(0).normal(size=size) for size in (7, 8))


def test_gae_by_hand():
    rewards, values = np.array([1.0, 2.0, 3.0]), np.array([4.0, 2.0, 8.0])
    advantages = gae(rewards, values, np.array([1, 2, -1], np.int32), 0.5, 0.5)
    assert advantages == pytest.approx([-2 + 2.75 / 4, 4 - 5 / 4, -5])  # δ is −2, 4 and −5


@pytest.mark.parametrize("lam", [0.0, 0.85, 1.0])
@pytest.mark.parametrize("discount", [0.5, 0.99, 1.0])
def test_ugae_with_no_eta_equals_gae(discount, lam):
    expected = gae(REWARDS, VALUES, SUCCESSORS, discount, lam)
    assert ugae(REWARDS, VALUES, SUCCESSORS, discount, lam, 0.0) == pytest.approx(expected)


def test_the_weights_run_from_exponential_to_hyperbolic():
    t = np.arange(50)
    assert discount_weights(50, 0.9, 0.0) == pytest.approx(0.9**t)
    assert discount_weights(50, 0.9, 1.0) == pytest.approx(1 / (1 + t * 0.1 / 0.9))
    assert discount_weights(3, 0.5, 0.5) == pytest.approx([1, 0.5, 0.3])


@pytest.mark.parametrize("lam", [0.0, 0.7, 1.0])
def test_hyperbolic_ugae_is_the_lambda_mean_of_k_step_advantages(lam):
    weights, expected = 1 / (1 + np.arange(9) / 4), np.zeros(7)  # γ = 0.8
    for walk in WALKS:
        rewards, values = REWARDS[[row for row in walk if row < 7]], [*VALUES[walk], 0.0]
        for t in range(len(rewards)):
            left = len(rewards) - t
            for k in range(1, left + 1):
                k_step = weights[:k] @ rewards[t : t + k] + weights[k] * values[t + k] - values[t]
                expected[walk[t]] += lam ** (k - 1) * (1 - lam if k < left else 1) * k_step
    assert ugae(REWARDS, VALUES, SUCCESSORS, 0.8, lam, 1.0) == pytest.approx(expected)
