import math

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from amble.errors import AmbleError
from amble.study import theory

E_S, E_W = 2.23, 1.26
OPTIMUM = math.sqrt(E_S / E_W)

v, d, t, e_s, e_w, decay = sympy.symbols("v d t e_s e_w decay", positive=True)  # γ^t = e^(−decay·t)
c_p = sympy.Symbol("c_p", real=True)
RATE = -e_s - e_w * v**2 + c_p * sympy.sqrt(e_s * e_w) * v
RETURN = RATE * sympy.integrate(sympy.exp(-decay * t), (t, 0, d / v))
V_STAR = sympy.sqrt(e_s / e_w)


def test_proof_that_only_c_p_2_makes_v_star_stationary_for_every_discount():
    slope = sympy.diff(RETURN, v).subs(v, V_STAR)
    # With x = decay·d/v* > 0, the slope is (c_p − 2) times a factor that is never zero,
    # because e^x − 1 − x starts at 0 and only rises.
    x = sympy.Symbol("x", positive=True)
    excess = sympy.exp(x) - 1 - x
    factor = sympy.sqrt(e_s * e_w) * sympy.exp(-x) * excess / decay
    assert sympy.simplify(slope - (c_p - 2) * factor.subs(x, decay * d / V_STAR)) == 0
    assert excess.subs(x, 0) == 0
    assert sympy.solveset(excess.diff(x) <= 0, x, sympy.Interval.open(0, sympy.oo)).is_empty


def test_proof_that_with_c_p_2_v_star_is_the_peak_under_any_discounting():
    """The rate is a negated square, and any discounting multiplies it by a positive horizon."""
    assert sympy.expand(RATE.subs(c_p, 2) + e_w * (v - V_STAR) ** 2) == 0
    horizon = sympy.Function("horizon")(d / v)
    assert sympy.simplify(sympy.diff(RATE.subs(c_p, 2) * horizon, v).subs(v, V_STAR)) == 0


@pytest.mark.parametrize("discount", [0.99, 0.999])
def test_the_return_is_the_integral(discount):
    values = {e_s: E_S, e_w: E_W, d: 12, v: 0.9, c_p: 1.5, decay: -math.log(discount) / 0.1}
    found = theory.discounted_return(0.9, 12, c_p=1.5, discount=discount)
    assert found == pytest.approx(float(RETURN.subs(values)), rel=1 - discount)


def test_hyperbolic_weights_are_one_over_one_plus_kt():
    expected = sum(1 / (1 + step * 0.01 / 0.99) for step in range(100)) * 0.1 * -(E_S + E_W)
    assert theory.discounted_return(1, 10, eta=1) == pytest.approx(expected)


@pytest.mark.parametrize("eta", [0, 0.3])
def test_standing_is_the_limit_of_a_long_slow_walk(eta):
    standing, crawling = theory.discounted_return([0, 0.01], 100, eta=eta)
    assert standing == pytest.approx(crawling, rel=1e-3)


@given(
    distance=st.floats(2, 50),
    discount=st.floats(0.8, 1),
    eta=st.floats(0, 1),
    upright=st.floats(1.5, 3),
    walking=st.floats(1, 1.5),
)
def test_c_p_2_gives_v_star_under_any_discounting(distance, discount, eta, upright, walking):
    found = theory.best_speed(distance, c_p=2, discount=discount, eta=eta, e_s=upright, e_w=walking)
    assert found == pytest.approx(math.sqrt(upright / walking), abs=1e-4)


@pytest.mark.parametrize("eta", [0, 1])
@pytest.mark.parametrize("weight", [0, 1, 1.5, 1.9, 2.1, 3])
def test_other_weights_move_the_best_speed_with_the_discount(weight, eta):
    misses = [
        theory.best_speed(14, c_p=weight, discount=discount, eta=eta) - OPTIMUM
        for discount in (1, 0.995, 0.95)
    ]
    assert misses[0] == pytest.approx(0, abs=1e-4)
    assert 0.005 < math.copysign(1, weight - 2) * misses[1] < abs(misses[2])


def test_discounted_energy_alone_makes_a_far_walker_stand_still():
    assert theory.best_speed(14, discount=0.99) == 0
    assert 1 < theory.best_speed(2, discount=0.99) < OPTIMUM


def test_the_bounds_are_where_walking_and_standing_tie():
    weight = theory.least_potential_weight()
    assert weight == 1
    assert theory.reward_rate(OPTIMUM, c_p=weight) == pytest.approx(-E_S)
    assert theory.reward_rate(2, c_p=theory.least_potential_weight(2)) == pytest.approx(-E_S)
    assert theory.least_time_limit(14) == pytest.approx(2 * 14 / OPTIMUM)


def test_step_energy_is_basal_when_coasting_and_basic_when_steady():
    basic, corrected = theory.step_energy([1.3 * (1 - E_W * 0.01), 1.3], 1.3)
    np.testing.assert_allclose(corrected, [0.0223, 0.043594])
    assert basic[1] == pytest.approx(0.043594)


@pytest.mark.parametrize("bad", [{"discount": 1.1}, {"discount": math.nan}, {"eta": -1}])
def test_numbers_out_of_range_are_refused(bad):
    with pytest.raises(AmbleError, match=f"{next(iter(bad))} is"):
        theory.best_speed(10, **bad)


def test_the_command_writes_figures_with_their_numbers(cli, tmp_path):
    result = cli("theory", "--out", tmp_path)
    assert "21.0 s" in result.out
    for name in ("step_energy", "discounted_return", "best_speed"):
        with Image.open(tmp_path / f"{name}.png") as picture:
            assert picture.width > 1000
    speeds = pd.read_csv(tmp_path / "best_speed.csv").query("c_p == 2").best_speed
    assert list(speeds) == pytest.approx([OPTIMUM] * 10, abs=1e-4)
