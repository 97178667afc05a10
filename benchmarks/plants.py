"""The simulated tubes and readings that the benchmarks share."""

import numpy as np
import pandas as pd

from ingest.simulator.simulation import simulate
from physics.units.constants import DAY, MINUTE

START = pd.Timestamp("2020-01-01", tz="UTC").timestamp()
_TUBE = """
[[tube]]
id = "tube-{number}"
boiler = "Unit 1"
material = "T22"
outside_diameter = "50.8 mm"
wall = "{wall} mm"
design_pressure = "135 barg"
pressure = "SH_P"
fluid_temperature = {fluid}
flow = "STEAM_FLOW"
parallel_tubes = 260
heat = {{ gas_temperature = "GAS_T", gas_coefficient = "{gas} W/(m2*K)" }}
clad = {{ material = "alloy-625", thickness = "1.8 mm" }}
wastage_rate = "0.05 mm/year"
initial = {{ oxide = "150 um", hours = "40000 h" }}
"""


def tube_table(number, fluid='"SH_OUT_T"'):
    """Clad and gas heated, with wastage and the film from flow. No two numbers give the same tube."""
    return _TUBE.format(number=number, wall=8 + number / 10_000, gas=50 + number % 20, fluid=fluid)


def simulated(days, thermocouples=0, trips_per_year=4.0, every=MINUTE):
    """A base-load unit: its plant file up to the components, and its readings, with TC0, TC1 and so on."""
    made = simulate("base-load", start=START, duration=days * DAY, step=every, seed=1, trips_per_year=trips_per_year)
    tags, random = [f"TC{number}" for number in range(thermocouples)], np.random.default_rng(1)
    declared = "".join(f'{tag} = {{ unit = "degC" }}\n' for tag in tags)
    steam = made.readings["SH_OUT_T"]
    own = {tag: (steam + random.uniform(-5, 5) + random.normal(0, 0.5, len(steam))).round(1) for tag in tags}
    head = made.plant_text.partition("[[tube]]")[0].replace("[tags]\n", f"[tags]\n{declared}")
    return head, pd.concat([made.readings, pd.DataFrame(own, steam.index)], axis=1)
