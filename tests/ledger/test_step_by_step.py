"""The engine, which works in batches behind a frozen cross-section, against NumPy that feeds wear back at each step."""

import numpy as np
import pytest
from pytest import approx

import boilerlife
from benchmarks.numpy_baseline import Duty, Tubes
from tests.support import FROM_FLOW, GAS_HEAT, PLAIN, assessed, frame, make_plant, t22_life
from tests.validation.references import SOLVERS

CLAD = '{ material = "625", thickness = "0.3 mm" }'
MINUTES = np.arange(6001)


def load_following(random):
    load = 0.75 + 0.25 * np.sin(MINUTES / 170)
    return 545 + random.normal(0, 1.5, len(MINUTES)), 12 * load, 150 * load, 700 + 300 * load


def fast_transients(random):
    """Flow starvation and quenches of a few minutes each, with the pressure falling away in between."""
    starved, quenched, slack = (np.repeat(random.random(1201) < 0.03, 5)[: len(MINUTES)] for _ in range(3))
    return 540 + 50 * starved - 170 * quenched, 20 - 19 * slack, 200 - 110 * starved, 1400.0 - 800 * slack


def overheated(random):
    return 610 + random.normal(0, 3, len(MINUTES)), *np.full((len(MINUTES), 3), (9.0, 120.0, 1100.0)).T


@pytest.mark.parametrize(
    ("duty", "step", "wastage", "most_wall"),
    [
        (load_following, 60, 0.05, 7),
        (fast_transients, 60, 0.05, 7),
        (overheated, 60, 0, 6.95),
        (load_following, 3600, 9.7, 0.7),
    ],
    ids=["load following", "fast transients", "runaway oxide", "the wall runs out"],
)
def test_damage_is_within_half_a_percent(duty, step, wastage, most_wall, request):
    steam, pressure, flow, gas = duty(np.random.default_rng(3))
    plant = make_plant(
        f'step = "{step} s"',
        heat=GAS_HEAT,
        clad=CLAD,
        wastage_rate=f'"{wastage} mm/year"',
        **FROM_FLOW,
        initial='{ oxide = "100 um" }',
    )
    history = frame(MINUTES * step / 3600, T=steam, P=pressure, FLOW=flow, GAS=gas)
    (found,) = boilerlife.assess(plant, history).components

    readings, tubes = np.array([steam + 273.15, pressure * 1e6, flow, gas + 273.15]), Tubes(plant.components)
    tubes.advance(Duty(*(readings[:, :-1] + readings[:, 1:]) / 2), step, Duty(*readings[:, :-1]), passes=5)
    expected = {
        "creep_damage": tubes.creep,
        "creep_damage_mean": tubes.creep_mean,
        "fatigue_damage": tubes.fatigue(),
        "oxide_um": 1e6 * tubes.oxide,
        "wall_mm": 1e3 * tubes.wall,
    }
    assert found.creep_damage == SOLVERS(f"Creep, step by step: {request.node.callspec.id}", tubes.creep[0], rel=0.005)
    assert found.wall_mm < most_wall
    assert {key: getattr(found, key) for key in expected} == approx(
        {key: values[0] for key, values in expected.items()}, rel=0.005
    )


@pytest.mark.parametrize("celsius", [40, 250, 450, 560, 700])
def test_single_precision_hardly_moves_the_creep_of_a_heated_tube(celsius):
    midwall = celsius + 50e3 * (25 / 18 / 2500 + 0.025 * np.log(25 / 18) / 30 / 2)
    found = assessed(frame(100, T=celsius), tables=PLAIN, material='"plain"', heat='{ flux = "50 kW/m2" }')
    assert found.creep_damage == approx(100 / t22_life(midwall, 12 * 43 / 14), rel=2e-5, abs=0)
