import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import boilerlife
from boilerlife import InputError, load_plant
from service.plant.loading import parse_plant
from tests.support import BOILER, FROM_FLOW, TUBE, assessed, frame, make_plant, plant_text, tube_text


def problems(text):
    with pytest.raises(InputError) as raised:
        parse_plant(text)
    return raised.value.problems


def test_all_mistakes_come_at_once_each_with_place_cause_and_fix():
    text = plant_text(
        'stepp = "1 h"',
        '[[outage]]\nboiler = "U2"\nstart = 2024-02-01\nend = 2024-01-01\n' + BOILER,
        {"GAS": "degX"},
        material='"T222"',
        wall='"26 mm"',
        design_pressure='"13"',
        pressure='"PP"',
        wastage_rat='"1 mm/year"',
    ) + tube_text(outside_diameter='"50 kg"', fluid_temperature='"P"', heat='{ flx = "1 kW/m2" }')
    expected = [
        'stepp is not a known key. Did you mean "step"?',
        'tag "GAS": unit = "degX" has the unknown unit "degX". Write one such as',
        "outage 1: end = 2024-01-01 is not after the start.",
        'tube "sh": material = "T222" is not a known material. Did you mean "T22"?',
        'tube "sh": wall = "26 mm" leaves no bore: the outside radius is only 25.00 mm',
        'tube "sh": design_pressure = "13" has no unit. Write "13 barg" or "13 psig".',
        'tube "sh": pressure = "PP" is not a declared tag. Did you mean "P"?',
        'tube "sh": wastage_rat is not a known key. Did you mean "wastage_rate"?',
        'tube "sh": outside_diameter = "50 kg" is not a length. Write "50 mm" or "50 in".',
        'tube "sh": fluid_temperature = "P" is not a temperature: tag "P" is in MPa.',
        'tube "sh": heat.flx is not a known key. Did you mean "flux"?',
        'tube "sh": this id is repeated (2 times).',
        'outage 1: boiler = "U2" is not a boiler of this plant.',
    ]
    found = problems(text)
    assert len(found) == len(expected)
    for problem, start in zip(found, expected, strict=True):
        assert problem.startswith(f"plant.toml: {start}")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wall": "0.3"}, 'wall = 0.3 has no unit. Write "0.3 mm" or "0.3 in".'),
        ({"wall": '"-7 mm"'}, "is outside 0.1 to 500 mm"),
        ({"wall": None}, "wall is missing"),
        ({"wall": None, "wal": '"7 mm"'}, 'Did you mean "wall"?'),
        ({"film_coefficient": None, "film_coeficient": '"2 kW/m2K"'}, 'Did you mean "film_coefficient"?'),
        ({"film_coefficient": None}, "flow and film_coefficient are both missing"),
        (FROM_FLOW | {"parallel_tubes": None}, "parallel_tubes is missing"),
        (FROM_FLOW | {"parallel_tubes": 2.5}, "is not a whole number"),
        ({"heat": "{}"}, "needs exactly one of"),
        ({"heat": '{ flux = "Q", gas_temperature = "GAS" }'}, "needs exactly one of"),
        ({"heat": '{ gas_temperature = "GAS" }'}, "without gas_coefficient"),
        ({"heat": '{ flux = "Q", peak_factor = 1.2 }'}, "does not go with flux"),
        ({"heat": '{ inlet_temperature = "T_IN", area = "9 m2" }'}, "the heat balance needs it"),
        ({"heat": '"Q"'}, "is not a table"),
        ({"material": '"625"'}, "can only be a clad"),
        ({"clad": '{ material = "625", thickness = "19 mm" }'}, "with the clad leaves no bore"),
        ({"fluid_temperature": '"saturaton"'}, 'Did you mean "saturation"?'),
        ({"fluid_temperature": '"TC_*"'}, "matches no declared tag"),
        ({"fluid_temperature": '["T", "T"]'}, "Name each thermocouple once"),
        ({"fluid_temperature": '["T", "T_INN"]'}, 'Did you mean "T_IN"?'),
        ({"fluid_temperature": '{ tag = "T", ofset = "5 K" }'}, 'Did you mean "offset"?'),
        ({"fluid_temperature": '{ tag = "T", offset = 5 }'}, "has an offset that has no unit"),
        ({"fluid_temperature": '"1005 degC"'}, "is outside"),
        ({"pressure": '{ tag = "P", scale = 0 }'}, "not above zero"),
        ({"pressure": '"10LBA10CP001"'}, "is not a declared tag"),
        ({"initial": '{ oxide = "14 mm" }'}, "no wall is left"),
        ({"initial": '{ date = "April" }'}, "is not a date"),
        ({"initial": "{ hours = 60000 }"}, 'Write "60000 h"'),
        ({"phase": '"gas"'}, "Write 'steam', 'water' or 'auto'"),
        ({"top": 'atmosphere = "0 psig"'}, "is outside"),
        ({"top": 'step = "0.5 s"'}, "is outside"),
        ({"tags": {"T": "{}"}}, "unit is missing"),
        ({"tags": {"T": "?"}}, "Fill it in"),
        ({"tags": {"FIC.101": "t/h"}}, "Put the name in quotes"),
        ({"tags": {"T": '{ unit = "degC", range = [700, 0] }'}}, "does not rise"),
        ({"tables": '[[boiler]]\nid = "U1"\nrunning = { tag = "FIRING", above = 1 }'}, 'Write "1 MW"'),
        ({"tables": '[boiler]\nid = "U1"'}, "two pairs of brackets"),
        ({"tables": '[materials.m]\nlike = "T2222"', "material": '"m"'}, 'material "m": like = "T2222"'),
        (
            {"tables": '[materials.m]\nlike = "T22"\nconductivity = [["20 degC", "30"]]'},
            'holds "30", which has no unit',
        ),
        ({"tables": '[materials.m]\nlike = "625"\noxide = { exponent = 2 }'}, "oxide law without thickness"),
        (
            {"tables": '[materials.m]\nlike = "T22"\nrupture.strength = { "500C" = "50 MPa", "550C" = "90 MPa" }'},
            "longer life at a higher stress",
        ),
    ],
)
def test_one_mistake_gives_one_message(changes, message):
    (problem,) = problems(plant_text(**changes))
    assert message in problem


def test_a_mistyped_time_zone_gets_the_nearest():
    assert 'Did you mean "America/Denver"?' in problems('timezone = "America/Denvr"')[0]


@pytest.mark.parametrize(
    ("text", "advice"),
    [("wall = 0.3 in", "go in quotes"), ("name = “A”", "curly quotes"), ("t,a,b\n1,2,3\n", "looks like a data file")],
)
def test_broken_toml_gets_its_line_and_a_likely_cause(text, advice):
    assert re.search(rf"line 1.*{advice}", problems(text)[0])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_plant_file_as_windows_saves_it(tmp_path, encoding):
    text = plant_text('name = "Süd"', fluid_temperature='"540 °C"')
    (tmp_path / "p.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert load_plant(tmp_path / "p.toml").version == parse_plant(text).version


def test_the_version_follows_the_content_and_not_the_comments():
    assert (
        make_plant().version == parse_plant("# a comment\n" + plant_text()).version != make_plant(wall='"8 mm"').version
    )


def test_a_component_that_just_misses_its_boiler_is_pointed_out():
    assert 'Did you mean boiler = "U1"?' in make_plant(tables=BOILER, boiler='"U 1"').warnings[0]


def test_a_signal_is_scaled_as_the_plant_reads_it_and_may_change_its_kind():
    result = assessed(
        frame(1, T=1000), tags={"T": "degF"}, fluid_temperature='{ tag = "T", scale = 1.04, offset = "5 K" }'
    )
    assert result.surface_temperature_max_c == approx(565)
    result = assessed(frame(1, FIRING=200), heat='{ flux = { tag = "FIRING", scale = "0.25 kW/m2/MW" } }')
    assert result.heat_flux_max_kw_m2 == approx(50)


def test_bare_dates_are_in_the_plants_zone():
    text = plant_text(tables="[[outage]]\nstart = 2024-01-01\nend = 2024-01-02").replace('"UTC"', '"America/Denver"')
    assert parse_plant(text).operations[None].outages == ((1_704_092_400, 1_704_178_800),)


def test_a_users_own_figures_replace_the_librarys_and_are_traced():
    own = """[materials.mill]
    like = "T22"
    source = "Certificate 4711"
    status = "checked"
    allowable_stress = [["500 degC", "100 MPa"], ["600 degC", "50 MPa"]]
    oxide = { thickness = "100 um", after = "100 h", at = "550 degC", exponent = 2 }
    rupture = { hours = "10000 h", minimum_factor = 1.0, strength = [["500 degC", "200 MPa"], ["550 degC", "100 MPa"]] }
    """
    result = assessed(frame(400, T=550, P=100 * 14 / 43), tables=own, material='"mill"')
    assert result.oxide_um == approx(200)
    assert result.checks[0].allowable_stress_mpa == approx(75, abs=0.01)
    assert 0.04 < result.creep_damage < 0.04 * 1.06  # the oxide takes 1.4 % of the wall
    traced = {source.figure: (source.source, source.status) for source in result.sources}
    assert traced["rupture"] == traced["oxide"] == ("Certificate 4711", "checked")
    assert traced["conductivity"][1] == "second-hand"


ODD_VALUES = [
    "0",
    "-1",
    "nan",
    "inf",
    "true",
    '""',
    '"T"',
    "[]",
    "[[]]",
    "[1]",
    "{}",
    "{ tag = 1 }",
    "2024-01-01",
    "10:00:00",
]
ODD_VALUES += [
    '"1e300 mm"',
    '"0 h"',
    '{ tag = "T", scale = "1e-320" }',
    '["T", {}]',
    "[{ a = 1 }]",
    '"["',
    "1" + "0" * 400,
]
KEYS = {
    "top": ["name", "atmosphere", "max_gap", "status", "date_order", "materials", "boiler", "outage", "time_column"],
    "tube": [*TUBE, "boiler", "flow", "parallel_tubes", "clad", "deposit", "initial", "wastage_rate", "initial.date"],
    "material": [
        "conductivity",
        "poisson",
        "rupture",
        "oxide",
        "rupture.coefficients",
        "oxide_range",
        "oxide.exponent",
    ],
    "tag": ["range", "max_gap", "interpolation"],
}


@settings(max_examples=600)
@given(st.sampled_from([(place, key) for place, keys in KEYS.items() for key in keys]), st.sampled_from(ODD_VALUES))
def test_any_value_in_any_place_gives_an_assessment_or_a_message(where, value):
    place, key = where
    changes = {
        "top": {"top": f"{key} = {value}"},
        "tube": {key: value},
        "material": {"tables": f'[materials.m]\nlike = "T22"\n{key} = {value}', "material": '"m"'},
        "tag": {"tags": {"T": f'{{ unit = "degC", {key} = {value} }}'}},
    }[place]
    try:
        outcome = boilerlife.assess(make_plant(**changes), frame(2)).components[0].id
    except InputError as error:
        outcome = all(problem.startswith("plant.toml: ") for problem in error.problems)
    assert outcome
