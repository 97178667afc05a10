import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import boilerlife
from service.plant.loading import parse_plant
from tests.support import (
    BOILER,
    FROM_FLOW,
    GAS_HEAT,
    PLAIN,
    assessed,
    frame,
    make_plant,
    plant_text,
    says,
    t22_life,
    tube_text,
)

EPRI_TUBE = {"outside_diameter": '"2 in"', "design_pressure": '"2000 psig"', "fluid_temperature": '"1050 degF"'}


def plain(readings, top='step = "1 h"', **changes):
    return assessed(readings, top, PLAIN, material='"plain"', **changes)


def test_a_wall_from_epris_table_has_no_margin():
    result = plain(frame(10), wall='"0.3085 in"', **EPRI_TUBE)
    (check,) = result.checks
    assert result.required_wall_mm == approx(0.3085 * 25.4, abs=0.002)
    assert result.code_margin == check.margin == approx(0, abs=0.0003)
    assert check.allowable_pressure_mpa == approx(13.79, abs=0.005)
    assert "PG-27.2.1" in check.clause


def test_clad_earns_credit_only_when_asked_and_never_changes_the_creep():
    def with_clad(credit):
        clad = f'{{ material = "625", thickness = "0.070 in"{credit} }}'
        return plain(frame(10), wall='"0.2385 in"', clad=clad, **EPRI_TUBE)

    without, credited = with_clad(""), with_clad(", credit = true")
    assert without.code_margin == approx(5700 * (2 * 0.2385 - 0.02) / (2 - 0.2285) / 2000 - 1)
    assert credited.code_margin == approx(0, abs=0.0003)
    assert credited.required_wall_mm == approx(0.2385 * 25.4, abs=0.002)
    assert (
        credited.creep_damage == without.creep_damage == approx(10 / t22_life(565.5556, 12 * 1.6215 / 0.477), rel=1e-4)
    )
    assert "EPRI" in credited.checks[0].clause
    assert "EPRI" not in without.checks[0].clause


def test_a_hot_weak_clad_earns_less_than_its_thickness():
    tables = PLAIN + '[materials.weld]\nlike = "309"\nconductivity = "10 W/(m*K)"\n'
    changes = {"heat": '{ flux = "200 kW/m2" }', "film_coefficient": '"1e12 W/(m2*K)"', "wall": '"5 mm"'}
    clad = '{ material = "weld", thickness = "2 mm", credit = true }'
    (check,) = assessed(frame(10, T=520), tables=tables, material='"plain"', clad=clad, **changes).checks
    bare_midwall = 520 + 200e3 * 0.025 * math.log(25 / 18) / 30 / 2
    mid_clad = 520 + 200e3 * 0.025 * (math.log(23 / 18) / 30 + math.log(25 / 23) / 10 / 2)
    base_stress = np.interp(bare_midwall * 1.8 + 32, [1000, 1050], [8.0, 5.7])
    clad_stress = np.interp(mid_clad * 1.8 + 32, [1050, 1100], [7.1, 5.0])
    assert check.temperature_c == approx(bare_midwall, abs=0.05)
    assert check.clad_credit_mm == approx(2 * clad_stress / base_stress, rel=0.002)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"clad": '{ material = "825", thickness = "2 mm", credit = true }'}, "No clad credit"),
        ({"wall": '"2 mm"', "clad": '{ material = "625", thickness = "3 mm", credit = true }'}, "more than half"),
        ({"wall": '"13 mm"'}, "thick wall"),
        ({"outside_diameter": '"200 mm"', "wall": '"30 mm"'}, "125 mm"),
        ({"material": '"SA-210 A1"'}, "allowable stresses of SA-210 A1 end"),
        ({"material": '"SA-210 A1"'}, "For 10 h the mid-wall was above 538 °C"),
        ({"material": '"T11"'}, "For 10 h the surface was above 552 °C (1,025 °F)"),
        ({"design_pressure": '"11 MPa"'}, "For 10 h the pressure was above the design"),
        ({"material": '"T12"'}, "for T12, the conductivity and oxidation limit of T11"),
        ({"material": '"TP347H"'}, "borrowed from a similar alloy"),
        ({"material": '"10CrMo9-10"'}, "for 10CrMo9-10, the conductivity, allowable stress, rupture curve"),
        ({"initial": '{ oxide = "100 um" }'}, "no earlier creep is counted"),
    ],
)
def test_every_limit_that_is_passed_and_every_borrowed_figure_is_named(changes, warning):
    assert says(assessed(frame(10), **changes), warning)


def test_a_healthy_tube_has_no_warning():
    result = assessed(frame(800, T=520, GAS=900), heat=GAS_HEAT)
    assert (result.status, result.warnings) == ("ok", [])
    assert {source.figure: source.status for source in result.sources}["oxide"] == "unverified"


def test_the_service_temperature_gives_the_same_creep_as_the_last_1000_hours():
    hours = np.arange(3051)
    temperatures = np.select([hours < 2050, hours % 2 == 0], [620, 540], 580)
    pressures = np.where(hours % 2 == 0, 12, 9)
    stepped = {"T": '{ unit = "degC", interpolation = "step" }', "P": '{ unit = "MPa", interpolation = "step" }'}
    result = plain(frame(3050, T=temperatures, P=pressures), tags=stepped)

    def creep(first, second):
        return 1 / t22_life(first, 12 * 43 / 14) + 1 / t22_life(second, 9 * 43 / 14)

    assert result.service_temperature_c == approx(brentq(lambda at: creep(at, at) - creep(540, 580), 500, 600), abs=0.5)


@pytest.mark.parametrize(("celsius", "is_beyond"), [(650.0, False), (650.001, True)])
def test_metal_exactly_at_the_end_of_a_curve_is_not_beyond_it(celsius, is_beyond):
    assert says(assessed(frame(10, T=celsius)), "the mid-wall was above") == is_beyond


def test_below_the_creep_range_the_service_temperature_is_the_mean():
    assert plain(frame(100, T=np.linspace(250, 350, 101))).service_temperature_c == approx(300)


@pytest.mark.parametrize(
    ("hours", "changes", "status", "reason"),
    [
        (400, {}, "ok", "No limit"),
        (300, {}, "unknown", "42 % of the last 30 days"),
        (300, {"initial": "{ creep_damage = 0.61 }"}, "warning", "minimum rupture curve"),
        (400, {"initial": "{ creep_damage = 4.4 }"}, "warning", "minimum rupture curve"),
        (400, {"initial": "{ creep_damage = 4.5 }"}, "critical", "mean rupture curve"),
        (400, {"design_pressure": '"20 MPa"'}, "warning", "code margin is -"),
        (400, {"top": 'step = "1 h"\nstatus = { warning_damage = 1e-9 }'}, "warning", "minimum rupture curve"),
        (300, {"top": 'step = "1 h"\nstatus = { least_coverage = 0.4 }'}, "ok", "No limit"),
    ],
)
def test_the_status_and_its_reason(hours, changes, status, reason):
    result = plain(frame(hours, T=530), **changes)
    assert result.status == status
    assert reason in result.status_reason


def test_components_keep_their_order_and_are_ranked_by_status_then_life_used():
    text = plant_text(id='"cool"', fluid_temperature='"500 degC"') + tube_text(id='"hot"', wall='"7.5 mm"')
    assessment = boilerlife.assess(
        parse_plant(text + tube_text(id='"thin"', pressure='"1 MPa"', wall='"3 mm"')), frame(400)
    )
    assert [(each.id, each.rank) for each in assessment.components] == [("cool", 3), ("hot", 2), ("thin", 1)]


BANK_TAGS = {"TC1": "degC", "TC2": "degC", "TC3": "degF"}


@pytest.mark.parametrize("thermocouples", ['"TC*"', '["TC1", "TC2", "TC3"]', '{ tag = "TC?", offset = "0 K" }'])
def test_a_bank_reports_each_tube_as_if_alone_and_itself_by_the_worst(thermocouples):
    readings = frame(800, TC1=520, TC2=565, TC3=986, GAS=900)
    bank = assessed(readings, tags=BANK_TAGS, heat=GAS_HEAT, fluid_temperature=thermocouples)
    alone = [assessed(readings, tags=BANK_TAGS, heat=GAS_HEAT, fluid_temperature=f'"{tag}"') for tag in BANK_TAGS]
    assert [tube.id for tube in bank.tubes] == list(BANK_TAGS)
    assert [tube.creep_damage for tube in bank.tubes] == approx([each.creep_damage for each in alone], rel=1e-12)
    for field in (
        "status",
        "creep_damage",
        "oxide_um",
        "wall_mm",
        "code_margin",
        "surface_temperature_max_c",
        "checks",
    ):
        assert getattr(bank, field) == getattr(alone[1], field)
    assert bank.worst_tube == "TC2"
    assert "TC2" in bank.status_reason


def test_in_a_heat_balance_the_hotter_tube_takes_more_heat():
    readings = frame(2, TC1=520, TC2=565, TC3=986, T_IN=420, FLOW=140)
    changes = {"tags": BANK_TAGS, "heat": '{ inlet_temperature = "T_IN", area = "1000 m2" }', **FROM_FLOW}
    bank = assessed(readings, fluid_temperature='"TC*"', **changes)
    alone = [assessed(readings, fluid_temperature=f'"{tag}"', **changes) for tag in BANK_TAGS]
    assert [tube.heat_flux_max_kw_m2 for tube in bank.tubes] == approx(
        [each.heat_flux_max_kw_m2 for each in alone], rel=0.005
    )


def test_a_dead_thermocouple_costs_only_its_own_tube_and_is_not_called_healthy():
    readings = frame(800, TC1=520, TC2=np.r_[[520.0] * 101, [np.nan] * 700], FLOW=140)
    plant = make_plant(tags=BANK_TAGS, fluid_temperature='"TC*"', **FROM_FLOW)
    assessment = boilerlife.assess(plant, readings)
    (bank,) = assessment.components
    assert [(tube.observed_hours, tube.status) for tube in bank.tubes] == [
        (800, "ok"),
        (100, "unknown"),
        (0, "unknown"),
    ]
    assert bank.status == "unknown"
    assert says(bank, "No time was observed for TC3")
    assert says(assessment, 'Tag "TC3" is in none of the data')


BALANCE = {"heat": '{ inlet_temperature = "T_IN", area = "1000 m2" }', **FROM_FLOW}


def test_thermocouples_that_fail_cold_are_pointed_out_and_leave_their_neighbours_alone():
    readings = frame(10, TC1=25, TC2=560, TC3=32, T_IN=420, FLOW=140)
    bank, alone = (assessed(readings, tags=BANK_TAGS, fluid_temperature=tag, **BALANCE) for tag in ('"TC*"', '"TC2"'))
    assert bank.creep_damage == approx(alone.creep_damage)
    assert says(bank, "in tube TC1 (and 1 more) the fluid read below 50 °C")


@pytest.mark.parametrize(
    ("readings", "changes", "warning"),
    [
        (frame(99, T_IN=420, FLOW=np.r_[0, 0, [140] * 98]), BALANCE, "A heat balance sees no heat then"),
        (frame(99, T_IN=570, FLOW=140), BALANCE, "For 99 h no heat went into the tube"),
        (frame(99, GAS=900, FLOW=np.r_[0, 0, [140] * 98]), {"heat": GAS_HEAT, **FROM_FLOW}, "For 1 h there was little"),
        (frame(9, FLOW=5), {"heat": '{ flux = "50 kW/m2" }', **FROM_FLOW}, "The heat input is a constant"),
        (frame(99, FIRING=0.8), {"tables": BOILER, "boiler": '"U1"'}, "never observed on load"),
        (frame(99, P=np.r_[[np.nan] * 50, [12] * 50]), {}, "The first 50 h of the history are not counted"),
    ],
)
def test_readings_that_undermine_the_result_are_pointed_out(readings, changes, warning):
    assert says(assessed(readings, **changes), warning)


def test_an_allowable_table_that_ends_level_is_not_held_into_the_creep_range():
    own = '[materials.m]\nlike = "T22"\nallowable_stress = [["20 degC", "110 MPa"], ["400 degC", "110 MPa"]]'
    (check,) = assessed(frame(1, T=600), tables=own, material='"m"').checks
    assert check.allowable_stress_mpa == approx(0.8 * 29.8, abs=0.05)
