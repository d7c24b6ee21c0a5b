"""What the learner is told about an episode's end, and when a curriculum moves on."""

import numpy as np
import pytest
from shapely import Point, box
from sim_kit import group, homing_policy, scene

from amble import Recipe, Stage, Term, TrainSettings, terms
from amble.learn.experience import Collector
from amble.learn.iteration import advance_curriculum
from amble.learn.state import new_state

HALL = box(0, 0, 30, 10)
ONE = {"one": Term(lambda step: np.ones(len(step.speed)))}


def collect(walked, chosen, *, eta=0.0, **keys):
    """An episode of the homing policy, whose critic says 10 everywhere. γ is 0.5 and λ is 1."""
    settings = TrainSettings(batch=64, gae_lambda=1.0, first_noise=1e-6, **keys)
    state = new_state(settings, 0, homing_policy())
    state.return_mean = 10.0
    recipe = Recipe(stages=(Stage(terms=chosen),), discount=0.5, eta=eta)
    return Collector(walked, recipe, settings, 0).collect(state, 0.0, 1)[1][0]


@pytest.mark.parametrize(
    ("eta", "weights"), [(0.0, 0.5 ** np.arange(6)), (1.0, 1 / np.arange(1, 7))]
)
def test_a_cut_after_five_steps_is_bootstrapped_and_the_time_limit_is_not(eta, weights):
    walker, steps_left = group([(1, 5)], Point(29, 5)), range(5, 0, -1)
    cut = collect(scene(HALL, walker), ONE, eta=eta, cut_time=0.5)
    ended = collect(scene(HALL, walker, time_limit=0.5), ONE, eta=eta)
    assert cut.returns == pytest.approx([weights[:n].sum() + 10 * weights[n] for n in steps_left])
    assert ended.returns == pytest.approx([weights[:n].sum() for n in steps_left])


def test_a_cut_by_the_number_of_decisions_is_bootstrapped_too():
    episode = collect(scene(HALL, group([(1, 5)], Point(29, 5))), ONE, cut_decisions=5)
    assert episode.returns[-2:] == pytest.approx([4.0, 6.0])


def test_arrival_is_terminal_and_only_walking_walkers_make_samples():
    early = group([(1, 2)], Point(1.58, 2), entry_speed=1.5)  # arrives in its third decision
    late = group([(1, 8)], Point(29, 8), begin=0.6)
    episode = collect(scene(HALL, early, late, time_limit=0.8), ONE)
    assert episode.returns == pytest.approx([1.75, 1.5, 1, 1.5, 1])


def test_each_walker_keeps_its_own_rewards_as_the_crowd_is_sorted_anew():
    east = group([(1, 2)], Point(29, 2), entry_speed=1.5, e_s=1.0)
    west = group([(5, 3)], Point(0.5, 3), entry_speed=1.5, e_s=3.0)
    episode = collect(scene(HALL, east, west, time_limit=2.5), {"b": Term(terms.basal_energy)})
    sums = 2 - 0.5 ** np.arange(25)
    assert np.sort(episode.returns) == pytest.approx(np.sort([*(0.1 * sums), *(0.3 * sums)]))


def test_only_the_time_limit_charges_the_heuristic():
    walker = group([(1, 5)], Point(29, 5), entry_speed=1.5)
    rest = {"rest": Term(terms.optimal_heuristic, -1)}
    assert collect(scene(HALL, walker), rest, cut_time=2.0).term_sums == {"rest": 0}
    ended = collect(scene(HALL, walker, time_limit=2.0), rest)
    assert ended.term_sums == pytest.approx({"rest": -3 * 25.0})


@pytest.mark.parametrize(
    ("progress", "history", "stage"),
    [
        (0.19, [0.5] * 9, 0),
        (0.2, [], 1),
        (0.7, [], 2),
        (0.1, [1.0] * 4, 0),
        (0.1, [1.0, 1.0, 0.4, 1.0, 1.0], 0),
        (0.1, [0.0] + [0.95] * 5, 1),  # and the next stage must earn its own success
    ],
)
def test_a_stage_ends_on_its_share_of_the_budget_or_on_success(progress, history, stage):
    ending = (Stage(terms=ONE, until=until, until_success=0.9) for until in (0.2, 0.6))
    state = new_state(TrainSettings(), 0, None)
    state.metrics = [{"stage": 1, "success": success} for success in history]
    advance_curriculum(state, Recipe(stages=(*ending, Stage(terms=ONE))), progress)
    assert state.stage == stage
