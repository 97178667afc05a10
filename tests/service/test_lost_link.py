"""A lost link in the store: the ledger is that of the files, whichever tag arrives first, and alarms still fire."""

import pytest
from pytest import approx

from tests.ingest.test_failed_sensors import during, lively
from tests.service.bench import minutes, rule
from tests.support import BOILER, plant_text, tube_text


def test_a_late_temperature_shows_another_components_pressure_to_have_been_lost(bench):
    readings = lively().mul(during(30, 40, 0.0, 1.0), axis=0)
    wall = tube_text(id='"wall"', fluid_temperature='"saturation"', boiler='"U1"')
    bench.use(plant_text('step = "1 min"', BOILER + wall, boiler='"U1"'))
    bench.live(readings.assign(T=readings["T"][:1500]))
    bench.live(readings[["T"]])
    found = bench.assert_matches_files(readings)
    assert [each.gap_hours for each in found.components] == [approx(10 + 1 / 60)] * 2
    assert "as when a logger's link is lost: P (600), FIRING (600)." in " ".join(found.warnings)


@pytest.mark.parametrize("values", [(640.0, 639.0, 638.0, 645.0), (605.0, 615.0, 625.0, 635.0)], ids=["step", "ramp"])
def test_a_real_overheat_fires_after_its_two_minutes(bench, values):
    bench.use(plant_text('step = "1 min"', rule(for_='"2 min"'))).live(minutes(538.0, 538.4, 538.0))
    states = []
    for after, value in enumerate(values, 3):
        bench.live(minutes(value, after=after))
        states.append(bench.states() == ["firing"])
    assert states == [False, False, True, True]
