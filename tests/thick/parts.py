"""Small thick-walled plants, and their readings."""

import numpy as np

import boilerlife
from service.plant.loading import parse_plant
from tests.support import TAGS, frame

# The drum of Dzierwa, Trojan, Taler, Kaminska and Taler, with its constant properties.
STEEL = """[materials.steel]
like = "SA-210 A1"
conductivity = "47.3 W/(m*K)"
specific_heat = "511 J/(kg*K)"
density = "7775 kg/m3"
modulus = "201105 MPa"
expansion = "1.21e-5 /K"
poisson = 0.288
"""
STRESS_PER_KELVIN = 201_105 * 1.21e-5 / (1 - 0.288)
KINDS = {
    "header": {
        "material": '"P22"',
        "outside_diameter": '"508 mm"',
        "wall": '"90 mm"',
        "design_pressure": '"13 MPa"',
        "pressure": '"P"',
        "fluid_temperature": '"T"',
        "film_coefficient": '"3000 W/(m2*K)"',
        "pressure_factor": 3.0,
        "thermal_factor": 1.6,
    },
    "sleeve": {
        "material": '"alloy-690"',
        "tube_inside_diameter": '"0.775 in"',
        "weld_width": '"0.015 in"',
        "design_pressure": '"1600 psi"',
        "pressure": '"P"',
    },
}
KINDS["pipe"] = KINDS["header"] | {"pressure_factor": None, "thermal_factor": None, "wall": '"70 mm"'}
DRUM = {"material": '"steel"', "outside_diameter": '"1880 mm"', "wall": '"90 mm"'}


def part_text(kind="header", **changes):
    """Values are TOML; None leaves a key out."""
    keys = {"id": f'"{kind}"'} | KINDS[kind] | changes
    return f"[[{kind}]]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items() if value is not None)


def thick_text(kind="header", top="", tables="", **changes):
    tags = "".join(f'{tag} = {{ unit = "{unit}" }}\n' for tag, unit in (TAGS | {"T2": "degC", "P2": "MPa"}).items())
    return f'timezone = "UTC"\n{top}\n[tags]\n{tags}\n{STEEL}\n{tables}\n{part_text(kind, **changes)}'


def result_of(readings, *arguments, **changes):
    return boilerlife.assess(parse_plant(thick_text(*arguments, **changes)), readings).components[0]


def events_of(readings, *arguments, **changes):
    """The oldest first."""
    return boilerlife.events(parse_plant(thick_text(*arguments, **changes)), readings)[::-1].reset_index(drop=True)


def through(corners, every=1.0, **columns):
    """Readings so many minutes apart, on lines through the values at the ``corners``, which are in hours."""
    hours = np.arange(0, corners[-1] * 60 + 1e-9, every) / 60
    return frame(
        hours, **{tag: np.interp(hours, corners, np.broadcast_to(each, len(corners))) for tag, each in columns.items()}
    )


def daily_starts(days, *, ramp=3.0, hot=540.0, pressure=12.0):
    """From cold to full load and back each day."""
    corners = [24 * day + hour for day in range(days) for hour in (0, 2, 2 + ramp, 14, 20)] + [24 * days]
    shape = np.array([0, 0, 1, 1, 0] * days + [0])
    readings = through(corners, T=20 + (hot - 20) * shape, P=pressure * shape)
    hours = np.arange(len(readings)) / 60 % 24
    return readings.assign(FIRING=np.interp(hours, [2, 2.01, 13, 14], [0, 100, 100, 0]))
