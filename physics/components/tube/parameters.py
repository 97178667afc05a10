"""What the kernel knows of each tube that never changes: one record per tube, and tables per material."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats, Records
from physics.components.tube.description import Tube
from physics.components.tube.inputs import Inputs
from physics.damage.creep import HIGHEST_STRESS, LOWEST_STRESS, RuptureCurve
from physics.heat.conduction import fit_resistivity
from physics.heat.film import BORE_EXPONENT
from physics.materials.material import Curve, Figure

STRESS_POINTS = 2048
LOG_LOWEST_STRESS = math.log(LOWEST_STRESS)
POINTS_PER_LOG_STRESS = (STRESS_POINTS - 1) / math.log(HIGHEST_STRESS / LOWEST_STRESS)
# Where the creep range starts for a rupture curve that comes with no range.
_CREEP_ONSET = 644.15


class Tables(NamedTuple):
    # [table, the fields of a Resistivity, flattened]
    resistivity: Floats
    # [table, log stress]: the Larson-Miller parameter
    rupture: Floats


class _Numbering(dict[Any, int]):
    def __missing__(self, key: object) -> int:
        self[key] = len(self)
        return self[key]


def tube_records(tubes: Sequence[Tube], inputs: Inputs) -> tuple[Records, Tables]:
    """One record for each thermocouple of each description, in order, wired to ``inputs``."""
    conductivities, ruptures = _Numbering(), _Numbering()
    described = [
        _dimensions(tube)
        | _material(tube)
        | _limits(tube)
        | _tables(tube, conductivities, ruptures)
        | inputs.wire(tube)
        for tube in tubes
    ]
    counts = [len(tube.thermocouples()) for tube in tubes]
    layout = [(name, np.int64 if name.endswith(("_row", "_table")) else np.float64) for name in described[0]]
    records = np.zeros(sum(counts), np.dtype(layout, align=True))
    for fields, stop, count in zip(described, np.cumsum(counts), counts, strict=True):
        for name, value in fields.items():
            records[name][stop - count : stop] = value
    stresses = np.geomspace(LOWEST_STRESS, HIGHEST_STRESS, STRESS_POINTS)
    return records, Tables(
        np.array([np.hstack(fit_resistivity(curve.temperatures, curve.values)) for curve in conductivities]),
        np.array([curve.parameter(stresses) for curve in ruptures]),
    )


def _dimensions(tube: Tube) -> dict[str, Any]:
    is_computed = tube.film_coefficient is None
    return {
        "outside_diameter": tube.outside_diameter,
        "wall": tube.wall,
        "clad": tube.clad_thickness,
        "wastage_rate": tube.wastage_rate,
        "deposit_growth": tube.deposit.growth,
        "is_gas_heated": tube.heat.gas_temperature is not None,
        "watches_start_up": tube.watches_start_up,
        "parallel_tubes": tube.parallel_tubes or 1,
        "bore_exponent": BORE_EXPONENT if is_computed else 0.0,
        "film_floor": tube.least_film_coefficient if is_computed else 0.0,
        "log_design_pressure": math.log(tube.design_pressure),
    }


def _material(tube: Tube) -> dict[str, Any]:
    metal = tube.material.base_metal()
    rupture, oxide = metal.rupture.value, metal.oxide.value
    onset, hottest = metal.rupture.valid_range or (_CREEP_ONSET, _CREEP_ONSET + 400)
    return {
        "oxide_conductivity": metal.oxide_conductivity.value,
        "deposit_conductivity": tube.deposit.conductivity or metal.oxide_conductivity.value,
        "oxide_exponent": oxide.exponent,
        "oxide_activation": oxide.activation_temperature,
        "oxide_log_prefactor": oxide.log_prefactor,
        "minimum_constant": rupture.minimum.constant,
        "mean_constant": rupture.mean.constant,
        "temperature_offset": rupture.mean.temperature_offset,
        "creep_onset": onset,
        "reference_temperature": (onset + hottest) / 2,
    }


def _limits(tube: Tube) -> dict[str, Any]:
    material, metal = tube.material, tube.material.base_metal()
    lowest, highest = metal.rupture.value.stress_range or (LOWEST_STRESS, HIGHEST_STRESS)
    return {
        "hottest_rupture": _hot_end(metal.rupture),
        "log_least_stress": math.log(max(lowest, LOWEST_STRESS)),
        "log_greatest_stress": math.log(highest),
        "hottest_oxide": _hot_end(metal.oxide),
        "hottest_base_conductivity": _hot_end(material.conductivity),
        "hottest_clad_conductivity": _hot_end(tube.clad.material.conductivity) if tube.clad else math.inf,
        "oxidation_limit": material.oxidation_limit.value if material.oxidation_limit else math.inf,
    }


def _tables(tube: Tube, conductivities: dict[Curve, int], ruptures: dict[RuptureCurve, int]) -> dict[str, Any]:
    rupture = tube.material.base_metal().rupture.value
    return {
        "base_table": conductivities[tube.material.conductivity.value],
        "clad_table": conductivities[(tube.clad.material if tube.clad else tube.material).conductivity.value],
        "minimum_table": ruptures[rupture.minimum],
        "mean_table": ruptures[rupture.mean],
    }


def _hot_end(figure: Figure[Any]) -> float:
    return figure.valid_range[1] if figure.valid_range else math.inf
