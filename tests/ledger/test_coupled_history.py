"""The feedback of oxide, wall and creep, against an integration that shares no code with the product."""

import math
from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from tests.support import GAS_HEAT, PLAIN, assessed, frame, says, t22_life
from tests.validation.references import SOLVERS

T22_CONDUCTIVITY = partial(np.interp, xp=[400, 500, 550, 600, 650, 700], fp=[35.4, 33.7, 32.8, 32.0, 31.1, 30.1])
CLAD_CONDUCTIVITY = partial(np.interp, xp=[500, 550, 600, 650, 700], fp=[16.9, 17.6, 18.4, 19.1, 19.9])


def slopes(hours, state, steam, wastage, clad):
    """d/dt of oxide³ (µm³) and of damage, for the 50 x 7 mm tube at 12 MPa in gas at 950 °C."""
    oxide = max(state[0], 0) ** (1 / 3) * 1e-6
    outside = 0.025 - wastage * 1e-3 * hours / 8766
    inside = 0.018 - clad + oxide / 2
    bore, bond = inside - oxide, min(0.025 - clad, outside)

    def faces(flux):
        interface = steam(hours) + flux * outside * (1 / (bore * 2500) + math.log(inside / bore) / 0.592)
        base = top = interface
        for _ in range(6):
            base = interface + flux * outside * math.log(bond / inside) / T22_CONDUCTIVITY((interface + base) / 2)
            top = base + flux * outside * math.log(outside / bond) / CLAD_CONDUCTIVITY((base + top) / 2)
        return interface, base, top

    interface, base, _ = faces(brentq(lambda flux: flux - 90 * (950 - faces(flux)[2]), 0, 1e5))
    growth = 356**3 / 1e5 * math.exp(-410e3 / 8.314462618 * (1 / (interface + 273.15) - 1 / 848.15))
    return [growth, 1 / t22_life((interface + base) / 2, 12 * (bond + inside) / (2 * (bond - inside)))]


def integrated(hours, steam, wastage=0.0, clad=0.0, most=np.inf):
    end = solve_ivp(
        slopes, (0, hours), [0, 0], args=(steam, wastage, clad), rtol=1e-7, atol=[1e-3, 1e-12], max_step=most
    )
    return end.y[0, -1] ** (1 / 3), end.y[1, -1]


@pytest.mark.parametrize(("step", "clad"), [("1 h", 0.0), ("1 min", 0.0), ("1 h", 0.0005)])
def test_100000_hours_are_within_one_percent(step, clad):
    """The clad is eaten through after 55,000 h, and the base metal from then on."""

    def steam(hours):
        return 540 + 8 * np.sin(2 * np.pi * hours / 8766)

    oxide, damage = integrated(100_000, steam, 0.08, clad, most=500)
    result = assessed(
        frame(100_000, T=steam(np.arange(100_001)), GAS=950),
        f'step = "{step}"',
        heat=GAS_HEAT,
        wastage_rate='"0.08 mm/year"',
        clad=f'{{ material = "625", thickness = "{clad} m" }}' if clad else None,
    )
    lost = 0.08 * 100_000 / 8766 - clad * 1000 + oxide / 2000
    case = f"100,000 h with wastage{' and clad' * bool(clad)}, at a step of {step}"
    assert damage > 0.3
    assert result.oxide_um == SOLVERS(f"{case}: oxide", oxide, "µm", rel=0.01)
    assert 7 - result.wall_mm == approx(lost, rel=0.01)
    assert result.creep_damage == SOLVERS(f"{case}: creep", damage, rel=0.01)
    assert result.creep_damage_mean == approx(damage * 10 ** (18.9181 - 19.565607), rel=0.01)
    assert result.clad_mm == (0 if clad else None)


def test_a_fast_overheat_is_followed_step_by_step():
    def steam(hours):
        return np.interp(hours, [0, 1, 5, 6], [540, 730, 730, 540])

    oxide, damage = integrated(6, steam, most=0.05)
    result = assessed(frame(6, T=steam(np.arange(7)), GAS=950), 'step = "10 s"', heat=GAS_HEAT)
    assert (result.oxide_um, result.creep_damage) == SOLVERS(
        "A 6 h overheat to 730 °C", (oxide, damage), "µm; ", "oxide; creep", rel=0.01
    )
    assert says(result, "beyond the range of the T22 rupture curve")


@pytest.mark.parametrize("oxide_is_stated", [True, False])
def test_prior_service_costs_what_observing_it_would_have(oxide_is_stated):
    oxide_before, _ = integrated(60_000, lambda _: 540, 0.05)
    oxide, damage = integrated(61_000, lambda _: 540, 0.05)
    initial = f'{{ hours = "60000 h", oxide = "{oxide_before} um" }}' if oxide_is_stated else '{ hours = "60000 h" }'
    result = assessed(frame(1000, T=540, GAS=950), heat=GAS_HEAT, wastage_rate='"0.05 mm/year"', initial=initial)
    assert result.oxide_um == approx(oxide, rel=0.01)
    assert result.wall_mm == approx(7 - 0.05 * 61_000 / 8766 - oxide / 2000, abs=0.002)
    assert result.creep_damage == SOLVERS(
        f"Creep after 60,000 prior hours{', oxide stated' * oxide_is_stated}", damage, rel=0.01
    )
    assert not result.provisional


def test_prior_service_follows_oxide_that_grows_very_thick():
    oxide, damage = integrated(60_200, lambda _: 562)
    result = assessed(frame(200, T=562, GAS=950), heat=GAS_HEAT, initial='{ hours = "60000 h" }')
    assert oxide > 600
    assert (result.oxide_um, result.creep_damage) == approx((oxide, damage), rel=0.02)


def test_a_wall_that_runs_out_is_critical_and_stays_finite():
    result = assessed(frame(9000, GAS=950), heat=GAS_HEAT, wastage_rate='"10 mm/year"')
    assert (result.status, result.wall_mm, result.code_margin) == ("critical", 0, -1)
    assert "through the wall" in result.status_reason


@pytest.mark.parametrize(
    "deposit",
    [
        '{ thickness = "0.1 mm", conductivity = "1 W/(m*K)", growth = "0.1 mm/year" }',
        '{ loading = "25.9 mg/cm2", conductivity = "1 W/(m*K)", growth = "25.9 mg/cm2/year" }',
        '{ thickness = "24.0619 g/ft2", conductivity = "1 W/(m*K)", growth = "0.1 mm/year" }',
    ],
)
def test_a_deposit_insulates_and_grows_but_eats_no_wall(deposit):
    result = assessed(
        frame(8766, T=320), tables=PLAIN, material='"plain"', heat='{ flux = "200 kW/m2" }', deposit=deposit
    )
    resistance = 0.025 * (1 / (0.0178 * 2500) + math.log(18 / 17.8) / 1 + math.log(25 / 18) / 30)
    assert result.surface_temperature_max_c == approx(320 + 200e3 * resistance, abs=0.05)
    assert (result.deposit_um, result.wall_mm) == approx((200, 7), rel=1e-5)
