"""Writes a small simulated store of today's format, with what the API says of it, for later releases to open.

python -m tests.service.released
"""

import json
import re
import shutil
import tempfile
import zipfile
from pathlib import Path

import pandas as pd

from service.store.tables import FORMAT
from tests.servers import Receiver, Service, wait_for

DATA, EXAMPLES = Path(__file__).parent / "data", Path(__file__).parents[2] / "examples"
# What users put in, and what is on record. The ledger's own figures may be corrected.
KEPT = ("tags", "imports", "surveys", "inspections?history=true", "maintenance", "silences?expired=true")
RULE = '[[alert]]\nid = "hot"\ntag = "SH_OUT_T"\nabove = "560 degC"\n'
OTHERS = """
[[tube]]
id = "bank"
material = "T22"
outside_diameter = "50.8 mm"
wall = "9 mm"
design_pressure = "135 barg"
pressure = "SH_P"
fluid_temperature = ["SH_OUT_T", "TC_2"]
film_coefficient = "3000 W/(m2*K)"
heat = { flux = "40 kW/m2" }

[[shell_boiler]]
id = "shell"
fuel = "gas"
design_pressure = "13 barg"
rated_heat_input = "8 MW"
pressure = "12 barg"
heat_input = { tag = "FIRING", scale = 0.01 }
scale = "0.1 mm"
furnace = { material = "P295GH", corrugation = "150x50", inside_diameter = "1.1 m", wall = "14 mm", length = "4.5 m" }

[[receiver]]
id = "panel"
material = "TP316H"
fluid = "sodium"
outside_diameter = "0.75 in"
wall = "0.049 in"
heated_length = "40 ft"
design_pressure = "100 psig"
pressure = "30 psig"
peak_flux = { tag = "FIRING", scale = "1 kW/m2/MW" }
inlet_temperature = "610 degF"
outlet_temperature = "1050 degF"
"""


def answer(service, path):
    return service.client.get(f"/api/v1/{path}").raise_for_status().json()


def upload(service, path, text):
    service.client.post(f"/api/v1/{path}", files={"file": ("sent.csv", text)}).raise_for_status()


def fill(service, receiver):
    """Gives the paths of what it has put on record."""
    readings = pd.read_csv(EXAMPLES / "simulated-thick-parts.csv", index_col="time", parse_dates=True)[:720:5]
    readings["TC_2"] = readings.SH_OUT_T + 5
    readings.iloc[-3:, readings.columns.get_loc("SH_OUT_T")] = [565, 570, 572]
    service.send(readings)
    service.post("inspections", {"component": "bank", "tube": "TC_2", "date": "2024-01-05T12:00", "wall": "8.8 mm"})
    service.post("maintenance", {"component": "bank", "date": "2024-01-05T13:00", "action": "cleaning"})
    # It ends at once, so that it looks the same in any year.
    service.post("silences", {"component": "drum", "duration": "1 s", "comment": "Prüfung"})
    assessment = service.post("assessments")
    wait_for(lambda: receiver.bodies and any(service.data.glob("readings/*.parquet")), 200)
    # A correction that is still in the database, over a reading in Parquet.
    service.send(readings[["DRUM_P"]][50:51] + 1)
    # Two imports that still stand, the second with a repeat of the first; and a survey with its correction.
    for rows in (slice(60, 62), slice(61, 63)):
        upload(service, "readings", (readings[["DRUM_P"]][rows] + 1).to_csv())
    for wall in (8.18, 8.81):
        upload(service, "surveys?component=bank&date=2024-01-04&replace=true", f"tube,wall (mm)\nSH_OUT_T,{wall}\n")
    (alert,) = service.get("alerts", rule="hot")
    service.post(f"alerts/{alert['id']}/acknowledge", {"comment": "Spray valve", "by": "Shift B"})
    service.post("assessments")
    return [*KEPT, f"assessments/{assessment['id']}", f"alerts/{alert['id']}"]


def write(folder, target):
    text = (EXAMPLES / "thick-parts.toml").read_text(encoding="utf-8") + OTHERS + RULE
    text = re.sub(r"\[tags\]\n", '[tags]\nTC_2 = { unit = "degC" }\n', text)
    with Receiver() as receiver, Service(folder, text + receiver.table) as service:
        answers = {path: answer(service, path) for path in fill(service, receiver)}
        assert all(answers.values())
        (folder / "readings.csv").write_bytes(service.client.get("/api/v1/readings.csv").content)
    (folder / "answers.json").write_text(json.dumps(answers), encoding="utf-8")
    shutil.rmtree(service.data / "reports", ignore_errors=True)
    with zipfile.ZipFile(target, "x", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.rglob("*")):
            if path.name != "log" and path.suffix != ".lock":
                archive.write(path, path.relative_to(folder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch), DATA / f"format-{FORMAT}.zip")
