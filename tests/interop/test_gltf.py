"""glTF files, checked by the Khronos validator and read back through pygltflib."""

import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pygltflib
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from toy_crowds import marching, two_walkers

from amble.errors import AmbleError
from amble.interop import meshes
from amble.interop.gltf import save_gltf
from amble.tracks.model import Backdrop, Tracks

VALIDATOR = Path(__file__).parents[2] / "node_modules" / "gltf-validator"
VALIDATE = """
const bytes = new Uint8Array(require("fs").readFileSync(process.argv[2]));
require(process.argv[1]).validateBytes(bytes).then((r) => console.log(JSON.stringify(r.issues)));
"""


class Glb:
    def __init__(self, tracks, folder):
        self.path = folder / "crowd.glb"
        save_gltf(tracks, self.path)
        self.gltf = pygltflib.GLTF2().load(self.path)

    def floats(self, index):
        accessor = self.gltf.accessors[index]
        view = self.gltf.bufferViews[accessor.bufferView]
        data = self.gltf.binary_blob()[view.byteOffset :][: view.byteLength]
        return np.frombuffer(data, "<f4").reshape(accessor.count, -1).astype(float)

    def node(self, name):
        [index] = [i for i, node in enumerate(self.gltf.nodes) if node.name == name]
        return index

    def keys(self, name, path):
        [animation] = self.gltf.animations
        [sampler] = [
            animation.samplers[channel.sampler]
            for channel in animation.channels
            if (channel.target.node, channel.target.path) == (self.node(name), path)
        ]
        return self.floats(sampler.input)[:, 0], self.floats(sampler.output)

    def triangles(self, name):
        [primitive] = self.gltf.meshes[self.gltf.nodes[self.node(name)].mesh].primitives
        return self.floats(primitive.attributes.POSITION).reshape(-1, 3, 3)

    def complaints(self):
        if not shutil.which("node") or not VALIDATOR.is_dir():
            pytest.skip("the Khronos validator is not installed; .ci/browser-tools installs it")
        command = ["node", "-e", VALIDATE, VALIDATOR, self.path]
        return json.loads(subprocess.check_output(command))["messages"]


def volume(triangles):
    """Positive only for a closed surface whose triangles face outwards."""
    return np.linalg.det(triangles + 5.0).sum() / 6


def awkward_times():
    """Before zero, closer together than a float32 can tell, and a walker seen only once."""
    rows = {"id": [1, 1, 1, 2], "t": [-3.0, 500.0, 500.000001, 4.0], "x": 1.0, "y": 2.0}
    return Tracks(rows=pd.DataFrame(rows), fps=1.0)


@pytest.mark.parametrize(
    "tracks",
    [
        two_walkers(name='</script><b>"é', origin=(350_000, 5_600_000)),
        marching(9, 3),
        awkward_times(),
    ],
    ids=["map coordinates", "no backdrop", "awkward times"],
)
def test_the_validator_has_no_complaint(tracks, tmp_path):
    assert Glb(tracks, tmp_path).complaints() == []


def test_a_real_building_is_valid_and_keeps_its_area(data, tmp_path):
    [floor] = shapely.from_wkt((data / "floorplans/BUW.wkt").read_text()).geoms
    glb = Glb(replace(marching(2, 1), backdrop=Backdrop(floor=floor)), tmp_path)
    a, b, c = glb.triangles("floor").swapaxes(0, 1)
    assert np.cross(b - a, c - a)[:, 1].sum() / 2 == pytest.approx(1377.58, abs=0.01)
    assert glb.complaints() == []


@pytest.mark.parametrize("origin", [(0, 0), (350_000, 5_600_000)])
def test_positions_read_back_in_metres_with_y_up(origin, tmp_path):
    tracks = two_walkers(origin=origin)
    glb = Glb(tracks, tmp_path)
    shift = glb.gltf.scenes[0].extras
    assert (shift["origin_x"] == 0) == (origin[0] == 0)
    for walker, rows in tracks.rows.groupby("id"):
        times, places = glb.keys(f"walker_{walker}", "translation")
        np.testing.assert_allclose(times, rows["t"], atol=1e-5)
        np.testing.assert_allclose(shift["origin_x"] + places[:, 0], rows["x"], 0, 1e-5)
        np.testing.assert_allclose(shift["origin_y"] - places[:, 2], rows["y"], 0, 1e-5)
        assert not places[:, 1].any()


def test_walkers_face_the_way_they_walk(tmp_path):
    glb = Glb(two_walkers(), tmp_path)
    for name, east in (("walker_7", 1), ("walker_12", -1)):
        fronts = Rotation.from_quat(glb.keys(name, "rotation")[1]).apply((0, 0, 1))
        np.testing.assert_allclose(fronts - (east, 0, 0), 0, atol=1e-6)


def test_a_simulated_heading_is_kept_and_turns_the_short_way(tmp_path):
    tracks = marching(1, 4)
    heading = (3 * tracks.rows["t"] + np.pi) % (2 * np.pi) - np.pi
    glb = Glb(replace(tracks, rows=tracks.rows.assign(heading=heading)), tmp_path)
    _, rotations = glb.keys("walker_0", "rotation")
    x, _, z = Rotation.from_quat(rotations).apply((0, 0, 1)).T
    np.testing.assert_allclose([x, -z], [np.cos(heading), np.sin(heading)], atol=1e-6)
    assert (np.sum(rotations[1:] * rotations[:-1], axis=1) > 0.9).all()


def test_a_walker_has_a_size_only_while_it_is_in_the_scene(tmp_path):
    times, scales = Glb(two_walkers(), tmp_path).keys("walker_12", "scale")
    shown = scales[np.searchsorted(times, [0, 1.99, 2.0, 7.03, 7.04], side="right") - 1]
    assert shown.tolist() == [[size] * 3 for size in (0, 0, 1, 1, 0)]


def test_walls_are_a_closed_solid_round_the_floor(tmp_path):
    walls = Glb(two_walkers(), tmp_path).triangles("walls")
    assert volume(walls) == pytest.approx(2.5 * (12.4 * 6.4 - 12 * 6 + 0.4**2), rel=1e-4)


@pytest.mark.parametrize(
    ("loop", "north"), [(False, [0.75, 1.5, 1.5]), (True, [0.75, 0.03, 1.125])]
)
def test_a_moving_obstacle_follows_its_course(loop, north, tmp_path):
    tracks = two_walkers()
    cart = replace(tracks.backdrop.obstacles[0], loop=loop)
    glb = Glb(replace(tracks, backdrop=Backdrop(obstacles=(cart,))), tmp_path)
    times, places = glb.keys("obstacle_0", "translation")
    y = np.interp([2, 4.08, 7], times, -places[:, 2])
    np.testing.assert_allclose(y - 2.25, north, atol=1e-3)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1), st.booleans())
def test_a_prism_has_its_area_times_its_height(cells, mirrored):
    area = shapely.union_all([shapely.box(x, y, x + 1.5, y + 1.5) for x, y in cells])
    solid = meshes.prism(area.reverse() if mirrored else area, 2.0)
    assert volume(solid) == pytest.approx(2.0 * area.area)


def test_the_figure_stands_on_the_floor_as_wide_as_its_disc():
    figure = meshes.figure(0.25)
    np.testing.assert_allclose(np.ptp(figure, axis=(0, 1)), (0.5, 1.73, 0.5))
    assert figure[..., 1].min() == 0
    assert volume(figure) > 0


def test_empty_tracks_leave_an_earlier_file_alone(tmp_path):
    path = tmp_path / "crowd.glb"
    path.write_text("earlier")
    with pytest.raises(AmbleError, match="no rows"):
        save_gltf(Tracks(rows=two_walkers().rows[:0], fps=10), path)
    assert path.read_text() == "earlier"
