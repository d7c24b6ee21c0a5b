import json
import re

import pytest
from toy_crowds import two_walkers

from amble.errors import AmbleWarning
from amble.tracks.write import save_tracks


@pytest.fixture
def walk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_tracks(two_walkers(), "walk.csv")
    return tmp_path / "walk.csv"


def runs_of(page):
    [text] = re.findall(r'type="application/json">(.*?)</script>', page.read_text(encoding="utf-8"))
    return json.loads(text)["runs"]


def test_a_plan_gives_walls(cli, walk, tmp_path):
    (tmp_path / "hall.wkt").write_text("POLYGON ((0 0, 12 0, 12 6, 0 6, 0 0))")
    assert cli("view", walk, "--plan", "hall.wkt", "--out", "Walk.HTML").code == 0
    [run] = runs_of(tmp_path / "Walk.HTML")
    assert (run["name"], run["ids"], run["smooth"]) == ("walk", ["7", "12"], 0)
    assert {abs(value) for value in run["floor"][0]} == {6, 3}


def test_a_scene_gives_goals_and_moving_obstacles_too(cli, walk, tmp_path):
    assert cli("view", walk, "--plan", "car", "--out", "walk.html").code == 0
    [run] = runs_of(tmp_path / "walk.html")
    assert (len(run["goals"]), len(run["obstacles"])) == (1, 1)


def test_two_files_of_one_name_are_told_apart_and_take_a_unit_each(cli, walk, tmp_path):
    rows = two_walkers().rows
    (tmp_path / "cm").mkdir()
    rows[["id", "t"]].join(100 * rows[["x", "y"]]).to_csv("cm/walk.csv", index=False)
    words = ("cm/walk.csv", "walk.csv", "--unit", "cm", "--unit", "m")
    assert cli("view", *words, "--out", "both.html").code == 0
    first, second = runs_of(tmp_path / "both.html")
    assert (first["name"], second["name"]) == words[:2]
    assert first["distance"] == second["distance"] == [8.0, 7.545]


def test_it_writes_gltf(cli, walk, tmp_path):
    assert cli("view", walk, "--out", "walk.glb").code == 0
    assert b'"walker_12"' in (tmp_path / "walk.glb").read_bytes()


def test_the_wrong_plan_gets_a_warning(cli, walk, tmp_path):
    (tmp_path / "far.wkt").write_text("POLYGON ((50 0, 60 0, 60 6, 50 6, 50 0))")
    with pytest.warns(AmbleWarning, match="100% of its positions lie off the floor"):
        cli("view", walk, "--plan", "far.wkt", "--out", "walk.html")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--out walk.csv", ".html, .png, .gif, .mp4, .glb"),
        ("walk.csv --out two.glb", "holds one run"),
        ("--plan circel --out a.html", "Did you mean 'circle'?"),
        ("--plan none.wkt --out a.html", "none.wkt: cannot read it"),
        ("--unit m --unit m --out a.html", "one a file"),
        ("--smooth nan --out a.html", "--smooth is nan"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, walk, words, message):
    result = cli("view", walk, *words.split())
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert message in result.err
    assert list(walk.parent.iterdir()) == [walk]


def test_a_recording_opens_in_the_browser(cli, data, show, tmp_path):
    recording, plan = data / "trajectories/040_c_56_h-.txt", data / "floorplans/040_c_56_h-.wkt"
    assert cli("view", recording, "--plan", plan, "--out", tmp_path / "door.html").code == 0
    replay = show(tmp_path / "door.html")
    assert replay.text(".census") == "75 walking · 0 of 75 gone"
    assert replay.text("#end") == "/ 66.2 s"
