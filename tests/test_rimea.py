"""RiMEA's verification cases for a flat floor, walked by the shipped policy."""

import numpy as np
import pytest
from shapely import LineString, box
from sim_kit import assert_clear_of_walls, crossings, people, scene

from amble import simulate


def test_case_1_a_walker_keeps_its_speed_along_a_corridor():
    walker = people([(0.5, 1)], LineString([(42, 0), (42, 2)]), speed=1.33)
    run = simulate(scene(box(0, 0, 42, 2), walker, time_limit=60))
    (seconds,) = crossings(run, lambda rows: rows["x"] >= 40.5)["t"]
    assert 26 <= seconds <= 34


def test_case_5_each_walker_starts_on_time():
    delays = np.linspace(10, 100, 10)
    places = [(x, y) for x in (1, 2.5, 4, 5.5, 7) for y in (1, 4)]
    door = LineString([(8, 2), (8, 3)])
    groups = (people([at], door, begin=delay) for at, delay in zip(places, delays, strict=True))
    run = simulate(scene(box(0, 0, 8, 5), *groups, time_limit=120))

    def has_moved(rows):
        return np.hypot(*(rows[["x", "y"]] - np.array(places)[rows["id"]]).to_numpy().T) > 0.05

    assert run.tracks.rows.groupby("id")["t"].min().to_numpy() == pytest.approx(delays)
    assert crossings(run, has_moved)["t"].to_numpy() == pytest.approx(delays, abs=1.0)
    assert run.stranded == ()


def test_case_6_twenty_walkers_round_a_corner_without_crossing_a_wall():
    crowd = people(box(0, 0, 6, 2), LineString([(10, 12), (12, 12)]), count=20)
    run = simulate(scene(box(0, 0, 12, 2) | box(10, 0, 12, 12), crowd, time_limit=60), fps=100)
    assert run.stranded == ()
    assert_clear_of_walls(run)


@pytest.fixture(scope="module")
def necks():
    """By width, when 150 walkers enter a 5 m neck, come near a second one, and enter that."""
    times = {}
    for width in (0.8, 1.0, 1.2):
        passage = box(10, 5 - width / 2, 30, 5 + width / 2)
        floor = box(0, 0, 10, 10) | box(15, 0, 25, 10) | box(30, 0, 33, 10) | passage
        crowd = people(box(0, 0, 5, 10), LineString([(32, 0), (32, 10)]), count=150)
        run = simulate(scene(floor, crowd, time_limit=400))
        assert run.stranded == (), width
        assert_clear_of_walls(run)
        times[width] = [
            np.sort(crossings(run, lambda rows, x=x: rows["x"] > x)["t"]) for x in (10.5, 22, 25.5)
        ]
    return times


def test_case_12_flow_rises_with_the_width_of_a_neck(necks):
    narrow, middle, wide = (149 / np.ptp(first) for first, _, _ in necks.values())
    assert narrow < middle < wide


def test_case_12_no_jam_forms_at_an_equal_second_neck(necks):
    for first, approaching, second in necks.values():
        before_second = np.arange(1, 151) - np.searchsorted(second, approaching)
        assert before_second.max() <= 15  # a tenth of the crowd, in 3.5 m
        assert np.ptp(second) < 1.1 * np.ptp(first)
