"""Gaps, outages, off-load time and prior service. Without heat or oxide, every expected value has a closed form."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import boilerlife
from tests.support import BOILER, PLAIN, assessed, frame, make_plant, says, t22_life

STRESS = 12 * 43 / 14


def rate(celsius):
    return 1 / t22_life(celsius, STRESS)


def plain(readings, top='step = "1 h"', tables="", **changes):
    return assessed(readings, top, PLAIN + tables, material='"plain"', **changes)


def test_a_gap_is_charged_at_the_mean_rate_before_it_and_shown_apart():
    hours = np.r_[0:101, 102:203, 500:601]
    result = plain(frame(hours, T=np.select([hours <= 100, hours <= 202], [550, 580], 500)))
    before = 100 * rate(550) + 100 * rate(580)
    assert (result.observed_hours, result.gap_hours) == (300, 300)
    assert result.gap_creep_damage == approx(2 * rate(550) + 298 * before / 200, rel=1e-5)
    assert result.creep_damage == approx(before + 100 * rate(500) + result.gap_creep_damage, rel=1e-5)
    assert says(result, "Gaps cover 300 h")


def test_a_gap_in_steady_running_costs_the_same_oxide_and_wall_as_observing_it():
    whole, gapped = (assessed(frame(hours), wastage_rate='"1 mm/year"') for hours in (1000, np.r_[0:401, 900:1001]))
    assert gapped.oxide_um == approx(whole.oxide_um)
    assert gapped.wall_mm == approx(whole.wall_mm)
    assert gapped.gap_wastage_mm == approx(500 / 8766)
    assert gapped.gap_oxide_um == approx(whole.oxide_um * (1 - 0.5 ** (1 / 3)))


def test_a_gap_straight_after_the_first_reading_is_not_free():
    result = plain(frame(np.r_[0, 50:101]))
    assert (result.gap_hours, result.creep_damage) == approx((50, 100 * rate(560)), rel=1e-5)


@pytest.mark.parametrize("impossible", [-9999, 32767, 1372, np.inf, "I/O Timeout"])
def test_an_impossible_value_is_a_gap_and_never_a_temperature(impossible):
    readings = frame(10).astype(object)
    readings.iloc[5, 0] = impossible
    assessment = boilerlife.assess(make_plant(), readings)
    result = assessment.components[0]
    assert (result.observed_hours, result.gap_hours, result.surface_temperature_max_c) == (8, 2, approx(560))
    assert says(assessment, "1 left out: T ")


def test_a_tags_own_range_replaces_the_built_in_one():
    result = plain(
        frame(4, T=[560, 560, 650, 560, 560]), tags={"T": '{ unit = "degC", range = ["32 degF", "600 degC"] }'}
    )
    assert result.gap_hours == 2


def test_the_ledger_starts_at_the_components_first_good_reading():
    result = plain(frame(100, T=np.r_[[np.nan] * 40, [560.0] * 61]))
    assert (result.observed_hours, result.gap_hours) == (60, 0)


def test_a_sensor_that_dies_leaves_a_gap_to_the_last_reading_of_any_tag():
    result = plain(frame(2000, T=np.r_[[500.0] * 1001, [np.nan] * 1000]))
    assert (result.observed_hours, result.gap_hours, result.status) == (1000, 1000, "unknown")


def test_a_compressed_tag_is_weighted_by_time():
    hours, values = [0, 8, 8 + 1 / 6, 8 + 1 / 3], [540, 540, 580, 540]
    result = plain(frame(hours, T=values), 'max_gap = "8 h"')
    exact = quad(lambda at: rate(np.interp(at, hours, values)), 0, hours[-1], points=hours)[0]
    assert result.gap_hours == 0
    assert result.creep_damage == approx(exact, rel=0.002)


def test_a_stepped_tag_holds_its_value():
    tags = {"T": '{ unit = "degC", interpolation = "step", max_gap = "9 h" }'}
    result = plain(frame([0, 8, 9], T=[540, 580, 500]), tags=tags, pressure='"12 MPa"')
    assert result.creep_damage == approx(8 * rate(540) + rate(580), rel=1e-5)


def test_a_peak_between_two_grid_points_is_not_lost():
    result = plain(frame([0, 0.49, 0.5, 0.51, 1, 2], T=[540, 540, 640, 540, 540, 540]))
    assert result.surface_temperature_max_c == approx(640)


def test_readings_off_the_grid_count_from_the_first_to_the_last():
    result = plain(frame([0.25, 1.1, 1.9, 2.6]))
    assert (result.observed_hours, result.gap_hours, result.creep_damage) == approx(
        (2.35, 0, 2.35 * rate(560)), rel=1e-5
    )


def test_a_declared_outage_is_not_charged():
    outage = "[[outage]]\nstart = 2024-01-06\nend = 2024-01-16\n[[outage]]\nstart = 2024-01-10\nend = 2024-01-12\n"
    result = plain(frame(np.r_[0:101, 400:501]), tables=outage)
    assert (result.observed_hours, result.outage_hours, result.gap_hours) == (200, 240, 60)
    assert result.creep_damage == approx(260 * rate(560), rel=1e-5)


def test_an_outage_of_another_boiler_excuses_nothing():
    outage = '[[boiler]]\nid = "U2"\n[[outage]]\nboiler = "U2"\nstart = 2024-01-06\nend = 2024-01-16\n'
    assert plain(frame(np.r_[0:101, 400:501]), tables=outage, boiler='"U1"').gap_hours == 300


def test_running_in_a_declared_outage_is_charged_with_a_warning():
    outage = BOILER + "[[outage]]\nstart = 2024-01-02\nend = 2024-01-03\n"
    result = plain(frame(72, FIRING=50), tables=outage, boiler='"U1"')
    assert result.creep_damage == approx(72 * rate(560), rel=1e-5)
    assert says(result, "For 24 h the boiler was on load in a declared outage")


def test_off_load_there_is_no_heat_or_wastage_even_from_constants():
    changes = {"boiler": '"U1"', "heat": '{ flux = "200 kW/m2" }', "wastage_rate": '"1 mm/year"'}
    result = plain(frame(100, FIRING=0), tables=BOILER, **changes)
    assert (result.surface_temperature_max_c, result.heat_flux_max_kw_m2, result.wall_mm) == approx((560, 0, 7))
    assert result.creep_damage == approx(100 * rate(560), rel=1e-5)  # it is still hot and under pressure
    assert (result.on_load_hours, result.service_temperature_c, result.code_margin) == (0, None, None)


def test_silent_sensors_off_load_are_no_gap_but_a_silent_running_tag_is():
    hours = np.arange(101)
    is_off = (hours > 20) & (hours < 80)
    silent_sensors = frame(100, T=np.where(is_off, np.nan, 560), FIRING=np.where((hours >= 20) & (hours <= 80), 0, 50))
    silent_running = frame(100, FIRING=np.where(is_off, np.where(hours < 50, np.nan, -9999), 50))
    off, unknown = (plain(readings, tables=BOILER, boiler='"U1"') for readings in (silent_sensors, silent_running))
    assert (off.gap_hours, off.creep_damage) == approx((0, 40 * rate(560)), rel=1e-5)
    assert (unknown.gap_hours, unknown.creep_damage) == approx((60, 100 * rate(560)), rel=1e-5)


def test_a_stray_stamp_years_away_is_left_out():
    assessment = boilerlife.assess(make_plant(), frame(np.r_[-200_000, 0:101, 600_000]))
    assert (assessment.end - assessment.start).total_seconds() == 100 * 3600
    assert says(assessment, "over a year from all others")


def test_prior_hours_are_charged_at_the_duty_of_the_first_500_on_load_hours():
    hours = np.arange(1201)
    readings = frame(
        1200,
        T=np.select([hours < 100, hours < 350, hours < 600], [400, 540, 580], 620),
        FIRING=np.where(hours < 100, 0, 50),
    )
    stepped = {tag: f'{{ unit = "{unit}", interpolation = "step" }}' for tag, unit in (("T", "degC"), ("FIRING", "MW"))}
    result = plain(readings, tables=BOILER, tags=stepped, boiler='"U1"', initial='{ hours = "40000 h" }')
    assert result.prior_creep_damage == approx(40_000 * (rate(540) + rate(580)) / 2, rel=1e-5)
    assert not result.provisional


def test_prior_service_is_provisional_until_those_hours_exist():
    result = plain(frame(10), initial='{ hours = "40000 h" }')
    assert result.creep_damage == approx(40_010 * rate(560), rel=1e-5)
    assert result.provisional
    assert says(result, "provisional")


def test_prior_service_without_any_duty_is_not_called_healthy():
    result = plain(frame(800, T=20, P=0, FIRING=0), tables=BOILER, boiler='"U1"', initial='{ hours = "40000 h" }')
    assert (result.status, result.provisional) == ("unknown", True)


def test_stated_damage_replaces_the_estimate():
    result = plain(frame(10), initial='{ hours = "4e4 h", oxide = "0 um", creep_damage = 0.3, fatigue_damage = 0.1 }')
    assert result.creep_damage == approx(0.3 + 10 * rate(560))
    assert result.creep_damage_mean == approx(result.creep_damage * 10 ** (18.9181 - 19.565607))
    assert (result.fatigue_damage, result.provisional) == (0.1, False)


def test_readings_before_the_initial_date_are_not_counted_again():
    readings = frame(100, T=np.where(np.arange(101) < 48, 640, 560))
    result = plain(readings, initial="{ date = 2024-01-03, creep_damage = 0.3 }")
    assert (result.observed_hours, result.surface_temperature_max_c) == (52, approx(560))
    assert result.creep_damage == approx(0.3 + 52 * rate(560))


def test_time_from_the_initial_date_to_a_later_first_reading_is_charged():
    outage = "[[outage]]\nstart = 2023-12-01\nend = 2023-12-11\n"
    result = assessed(frame(600), tables=outage, initial='{ date = 2023-01-01, oxide = "0 um", creep_damage = 0 }')
    observed = assessed(frame(8760 - 240 + 600))
    assert (result.creep_damage, result.oxide_um) == approx((observed.creep_damage, observed.oxide_um), rel=0.001)
    assert result.gap_hours == 0
    assert says(result, "8,520 h from `initial.date`")


def test_a_dead_sensor_on_a_cycling_unit_is_charged_in_full_and_not_called_healthy():
    hours = np.arange(2401)
    is_on = hours % 24 < 10
    alive = frame(2400, T=np.where(is_on, 560.0, 300), FIRING=50.0 * is_on)
    dead = alive.assign(T=alive["T"].where(hours <= 240))
    stepped = {tag: f'{{ unit = "{unit}", interpolation = "step" }}' for tag, unit in (("T", "degC"), ("FIRING", "MW"))}
    seen, unseen = (plain(each, tables=BOILER, tags=stepped, boiler='"U1"') for each in (alive, dead))
    assert unseen.creep_damage == approx(1000 * rate(560), rel=1e-5)
    assert (unseen.gap_hours, unseen.status, seen.recent_coverage) == (900, "unknown", 1)


def test_readings_in_a_declared_outage_set_no_peak_but_pressure_there_is_pointed_out():
    outage = "[[outage]]\nstart = 2024-01-02\nend = 2025-01-02\n"
    result = plain(frame(100, T=np.where(np.arange(101) <= 24, 560, 620)), tables=outage)
    assert (result.surface_temperature_max_c, result.outage_hours) == approx((560, 76))
    assert says(result, "For 76 h of declared outage the tube read over half its design pressure")


def test_one_overheat_that_decides_the_prior_service_is_pointed_out():
    def with_peak(celsius):
        return plain(frame(600, T=np.where(np.arange(601) // 2 == 50, celsius, 540)), initial='{ hours = "6e4 h" }')

    assert says(with_peak(750), "Most of the prior creep")
    assert not says(with_peak(600), "Most of the prior creep")
