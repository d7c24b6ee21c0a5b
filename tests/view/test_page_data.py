import base64
import zlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from toy_crowds import marching, two_walkers

from amble.tracks.model import Tracks
from amble.tracks.score import score
from amble.view.page_data import describe_replay


def unpack(column):
    planes = np.frombuffer(zlib.decompress(base64.b64decode(column["data"])), np.uint8)
    folded = 256 ** np.arange(4) @ planes.reshape(4, -1)
    changes = np.where(folded % 2, -(folded + 1) // 2, folded // 2)
    return column["base"] + column["step"] * np.cumsum(changes)


def describe(*runs, smooth=None, most_rows=10**6):
    return describe_replay(runs, smooth=smooth, most_rows=most_rows)


@given(st.lists(st.floats(-5000, 5000), min_size=1, max_size=30))
def test_positions_survive_to_a_millimetre(xs):
    rows = pd.DataFrame({"id": 1, "t": np.arange(len(xs)) / 10, "x": np.add(xs, 350_000), "y": 0.0})
    [run] = describe(Tracks(rows=rows, fps=10))["runs"]
    middle = (min(xs) + max(xs)) / 2
    np.testing.assert_allclose(unpack(run["columns"]["x"]) + middle, xs, 0, 1.001e-3)


@given(st.integers(1, 20), st.integers(1, 12), st.integers(80, 400))
def test_thinning_keeps_to_the_limit_and_keeps_each_walkers_ends(count, seconds, most_rows):
    replay = describe(marching(count, seconds), most_rows=most_rows)
    [run] = replay["runs"]
    times, first = unpack(run["columns"]["t"]), np.array(run["first"])
    assert len(times) <= most_rows
    np.testing.assert_allclose(times[first[:-1]], np.zeros(count))
    np.testing.assert_allclose(times[first[1:] - 1], seconds)
    assert bool(replay["note"]) == (count * (10 * seconds + 1) > most_rows)


def test_a_recordings_energy_is_that_of_its_score():
    tracks = marching(1, 10)
    [run] = describe(tracks)["runs"]
    assert unpack(run["columns"]["energy"])[-1] == pytest.approx(
        score(tracks).summary["energy"], abs=0.02
    )


def test_only_goals_that_the_backdrop_lacks_get_a_mark():
    tracks = two_walkers()
    goal_x = np.where(tracks.rows["id"] == 7, 11.0, 1.0)
    [run] = describe(replace(tracks, rows=tracks.rows.assign(goal_x=goal_x, goal_y=1.0)))["runs"]
    assert run["ownGoals"] == [None, [-5.0, -2.0]]


def test_runs_share_a_view_only_where_they_overlap():
    assert describe(two_walkers(), two_walkers(origin=(3, 0)))["samePlace"]
    assert not describe(two_walkers(), two_walkers(origin=(300, 0)))["samePlace"]
