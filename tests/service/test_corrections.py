"""Measurements can be corrected and withdrawn, and follow a component over a change of name."""

import json
import time

import pytest
from pytest import approx

import boilerlife
from physics.components.interventions import Inspection
from physics.errors import InputError
from service.alerts import records
from service.inspecting import enter, fitted
from service.plant.loading import parse_plant
from service.store import tables
from service.store.inspections import inspection_entries, withdraw_inspection
from service.store.interventions import add_maintenance
from tests.service.bench import HOOK
from tests.support import frame, plant_text, tube_text

DAY = "2024-01-02"
BANK = plant_text(fluid_temperature='["T", "T_IN"]')


def walls(bench):
    with bench.store.reading() as connection:
        return sorted(round(each.inspection.wall * 1e3, 3) for each in inspection_entries(connection).values())


def measure(bench, replaces=False, **keys):
    inspection = fitted(bench.store, bench.plant, Inspection, {"component": "sh", "date": DAY} | keys)
    return enter(bench.store, bench.plant, [inspection], replaces=replaces)


def test_a_measurement_adds_unless_it_replaces_and_then_the_oxide_beside_it_stays(either):
    either.use(plant_text()).add(frame(48, T=500.0))
    measure(either, wall="5.68 mm", oxide="100 um")
    assert [*measure(either, wall="6.9 mm", date=f"{DAY}T15:00").earlier] == [1]
    assert walls(either) == [5.68, 6.9]
    for _ in range(2):
        ((number, _),) = measure(either, replaces=True, wall="6.58 mm").inspections
    result = either.assess().components[0]
    assert (result.wall_mm, result.oxide_um) == (approx(6.58, abs=0.01), approx(100, abs=1))
    assert [row["replaced_by"] for row in either.rows(tables.inspections)] == [number, number, None]
    with either.store.writing() as connection:
        withdraw_inspection(connection, number)
    assert walls(either) == [5.68, 6.9]


def test_a_survey_is_corrected_and_withdrawn_as_a_whole(bench, run, tmp_path):
    (tmp_path / "plant.toml").write_text(BANK)

    def send(second, *flags):
        (tmp_path / "a.csv").write_text(f"tube,wall (mm)\nT,6.8\nT_IN,{second}\n")
        return run("import-survey", "plant.toml", "a.csv", "--data", "data", "--date", DAY, *flags)

    assert all("withdraw-survey 1" in send(6.17) for _ in range(2))
    assert "Stored already: sh, tube T_IN on 2024-01-02 (wall 6.17 mm)" in send(6.71, "--preview")
    send(6.71, "--replace")
    send(6.72, "--replace")
    assert walls(bench) == [6.72, 6.8]
    for number, left in ((2, [6.72, 6.8]), (3, [6.17, 6.8]), (1, [])):
        run("withdraw-survey", number, "--data", "data")
        assert walls(bench) == left
    assert [bool(each["withdrawn_at"]) for each in json.loads(run("surveys", "--data", "data", "--json"))] == [True] * 3
    assert "withdrawn already" in run("withdraw-survey", 1, "--data", "data", status=2)
    assert len(bench.rows(tables.inspections)) == 6


def test_an_import_is_previewed_listed_marked_and_undone_from_the_command_line_and_python(run, tmp_path):
    (tmp_path / "plant.toml").write_text(plant_text())
    folder = boilerlife.DataFolder("data", "plant.toml")
    assert folder.add_readings(frame(29, T=500.0)).import_id == 1
    frame(29, T=932.0).to_csv("a.csv", index_label="time")
    said = run("import", "plant.toml", "a.csv", "--data", "data", "--preview")
    assert "T: 30 stored readings change by +432 degC on average" in said
    done = json.loads(run("import", "plant.toml", "a.csv", "--data", "data", "--json"))
    assert (done["import_id"], done["corrected"], done["is_large_replacement"]) == (2, 30, True)
    run("undo", 2, "--data", "data")
    span = "--start", "2024-01-01T02:00", "--end", "2024-01-01T03:00"
    assert "2 readings of T are marked bad" in run("mark-bad", "plant.toml", "T", *span, "--data", "data")
    assert ["undone" in line for line in run("imports", "--data", "data").splitlines()] == [False, True, False]
    assert folder.assess().components[0].coverage == approx(26 / 29)
    assert folder.verify().is_sound


def thinned(bench, tables_text=""):
    """A tube that is measured below the code's wall, and its acknowledged alert."""
    bench.use(plant_text(tables=HOOK + tables_text, wall='"9 mm"')).add(frame(24 * 10, T=555.0))
    if not tables_text:
        measure(bench, wall="5 mm")
    bench.assess()
    (alert,) = (row for row in bench.rows(tables.alerts) if row["rule"] == "code-wall")
    with bench.store.writing() as connection:
        records.acknowledge(connection, alert, "Shift B", "", time.time())
    return alert["id"]


def renamed(bench, name, tables_text="", **keys):
    bench.use(plant_text(tables=HOOK + tables_text, id=f'"{name}"', wall='"9 mm"', **keys)).alarm()
    made = bench.assess()
    active = [
        (it.id, it.component, bool(it.acknowledged_at)) for it in bench.alerts("code-wall") if it.state == "firing"
    ]
    return made, active


def test_previously_carries_inspections_maintenance_alerts_and_silences_over_for_good_and_back(either):
    number = thinned(either)
    with either.store.writing() as connection:
        add_maintenance(connection, {"component": "sh", "date": "2024-01-01T05:00Z", "action": "cleaning"})
        connection.execute(tables.silences.insert(), {"component": "sh", "rule": "other", "start": 0, "end": 1})
    for name, keys in (("b", {"previously": '"sh"'}), ("b", {}), ("c", {"previously": '["b"]'}), ("sh", {})):
        made, active = renamed(either, name, **keys)
        assert (made.components[0].wall_mm, made.warnings) == (approx(5, abs=0.02), [])
        assert active == [(number, name, True)]
        assert either.rows(tables.silences)[0]["component"] == name
        assert {json.loads(row["thread"])[1] for row in either.rows(tables.deliveries)} == {name}
    assert either.pages("code-wall") == ["firing"]


@pytest.mark.parametrize("origin", ["store", "plant file", "survey file"])
def test_an_orphaned_inspection_resolves_no_alert(bench, tmp_path, origin):
    (tmp_path / "a.csv").write_text(f"component,tube,date,wall (mm)\nsh,1,{DAY},5\nother,1,{DAY},6.9\n")
    written = {
        "store": "",
        "plant file": f'[[inspection]]\ncomponent = "sh"\ndate = {DAY}\nwall = "5 mm"\n',
        "survey file": f"[[survey]]\nfile = '{tmp_path / 'a.csv'}'\n"
        + tube_text(id='"other"', pressure='"1 MPa"', design_pressure='"2 MPa"'),
    }[origin]
    number = thinned(bench, written)
    made, active = renamed(bench, "b", written)
    assert active == [(number, "sh", True)]
    assert [each for each in made.warnings if 'alerts of "sh" stay firing' in each]
    assert renamed(bench, "b", written, previously='"sh"')[1] == [(number, "b", True)]
    assert bench.pages("code-wall") == ["firing"]


def test_withdrawing_the_orphan_lets_its_alert_end(bench):
    thinned(bench)
    assert 'give it previously = "sh"' in " ".join(renamed(bench, "b")[0].warnings)
    with bench.store.writing() as connection:
        withdraw_inspection(connection, 1)
    bench.assess()
    assert bench.pages("code-wall") == ["firing", "resolved"]


@pytest.mark.parametrize("other", [{"id": '"old"'}, {"id": '"b"', "previously": '"old"'}])
def test_an_old_id_can_lead_to_one_component_only(other):
    with pytest.raises(InputError, match='tube "sh": previously = "old" is an id that is still in use'):
        parse_plant(plant_text(tables=tube_text(**other), previously='"old"'))
