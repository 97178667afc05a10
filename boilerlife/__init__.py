"""Metal temperature, code margin, damage and remaining life from a boiler's sensor history.

``load_plant`` and ``assess`` do the main job. The rest is the physics that is handy in a notebook, in SI units.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from physics.errors import InputError
from physics.version import VERSION

if TYPE_CHECKING:
    from boilerlife.api import assess as assess
    from boilerlife.api import assess_survey as assess_survey
    from boilerlife.api import events as events
    from boilerlife.api import outage_plan as outage_plan
    from boilerlife.api import to_si as to_si
    from boilerlife.api import what_if as what_if
    from boilerlife.data_folder import DataFolder as DataFolder
    from boilerlife.sources import source_tags as source_tags
    from physics.codes.asme_section_i import allowable_tube_pressure as allowable_tube_pressure
    from physics.codes.asme_section_i import required_tube_wall as required_tube_wall
    from physics.components.results import Assessment as Assessment
    from physics.components.results import ComponentResult as ComponentResult
    from physics.components.tube.steady import tube_temperatures as tube_temperatures
    from physics.damage.creep import equivalent_time as equivalent_time
    from physics.damage.creep import hoop_stress as hoop_stress
    from physics.damage.rainflow import rainflow as rainflow
    from physics.materials.library import material as material
    from physics.materials.library import materials as materials
    from physics.materials.material import Material as Material
    from service.advice.whatif import WhatIf as WhatIf
    from service.plant.loading import load_plant as load_plant
    from service.plant.plant import Plant as Plant

__version__ = VERSION

# Imported on first use, so that the command line starts without the numerical libraries.
_HOMES = {
    "Assessment": "physics.components.results",
    "ComponentResult": "physics.components.results",
    "DataFolder": "boilerlife.data_folder",
    "Material": "physics.materials.material",
    "Plant": "service.plant.plant",
    "WhatIf": "service.advice.whatif",
    "allowable_tube_pressure": "physics.codes.asme_section_i",
    "assess": "boilerlife.api",
    "assess_survey": "boilerlife.api",
    "equivalent_time": "physics.damage.creep",
    "events": "boilerlife.api",
    "hoop_stress": "physics.damage.creep",
    "load_plant": "service.plant.loading",
    "material": "physics.materials.library",
    "materials": "physics.materials.library",
    "outage_plan": "boilerlife.api",
    "rainflow": "physics.damage.rainflow",
    "required_tube_wall": "physics.codes.asme_section_i",
    "source_tags": "boilerlife.sources",
    "to_si": "boilerlife.api",
    "tube_temperatures": "physics.components.tube.steady",
    "what_if": "boilerlife.api",
}
__all__ = ["InputError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'boilerlife' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
