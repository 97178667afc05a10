"""What an assessment reports. Keys carry their unit; a value that does not apply is None."""

import datetime as dt
import json
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, SerializeAsAny

from physics.materials.material import FigureStatus

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["ok", "unknown", "warning", "critical"]
Mechanism = Literal["creep", "fatigue", "wall loss", "collapse"]
CodeLimit = Literal["minimum wall", "fatigue usage", "creep-fatigue envelope", "furnace temperature", "load cycles"]


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


def moment(seconds: float) -> dt.datetime:
    """A time since 1970, to the second."""
    return dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(seconds=round(seconds))


class Check(Result):
    """One code check, for today's wall at the service temperature."""

    part: str
    clause: str
    allowable_pressure_mpa: float
    margin: float
    design_pressure_mpa: float
    temperature_c: float | None = None
    # At the design pressure, where the check is one of stress.
    stress_mpa: float | None = None
    allowable_stress_mpa: float | None = None
    required_wall_mm: float | None = None
    clad_credit_mm: float | None = None
    # Where a part has several checks: what this one is of, and today's wall that it rests on.
    subject: str | None = None
    wall_mm: float | None = None

    @classmethod
    def of(cls, part: str, clause: str, allowable: float, design: float, **more: float | None) -> "Check":
        """From the allowable and the design pressure in Pa."""
        pressures = {"allowable_pressure_mpa": allowable / 1e6, "design_pressure_mpa": design / 1e6}
        return cls.model_validate({"part": part, "clause": clause, "margin": allowable / design - 1} | pressures | more)


class Source(Result):
    """Where one material figure that the result rests on comes from."""

    material: str
    figure: str
    source: str
    status: FigureStatus
    borrowed_from: str | None


class RemainingLife(Result):
    p10: float
    p50: float
    p90: float


class Comparison(Result):
    """An inspection against what the ledger expected just before it."""

    date: dt.datetime
    tube: str | None
    predicted_wall_mm: float | None
    measured_wall_mm: float | None
    predicted_oxide_um: float | None
    measured_oxide_um: float | None
    # False for oxide under the instrument's resolution, or less than before.
    oxide_used: bool | None
    # Of a shell boiler.
    part: str | None = None
    predicted_scale_mm: float | None = None
    measured_scale_mm: float | None = None


class OpenCycle(Result):
    """Half a cycle, between two reversals of stress that no later swing has closed."""

    start: dt.datetime
    end: dt.datetime
    start_stress_mpa: float
    end_stress_mpa: float
    start_temperature_c: float
    end_temperature_c: float


class SpectrumBin(Result):
    """The cycles within a band of stress range. Open ones count as halves."""

    from_mpa: float
    to_mpa: float | None
    cycles: float
    fatigue_damage: float


EventKind = Literal["cold start", "warm start", "hot start", "stop", "trip", "quench"]


class Event(Result):
    """What one start, stop, trip or quench did to one component."""

    component: str
    kind: EventKind
    start: dt.datetime
    # None while it is under way.
    end: dt.datetime | None
    # Of the mean wall temperature; negative for cooling.
    peak_ramp_k_min: float
    wall_difference_max_k: float
    stress_range_mpa: float
    fatigue_damage: float
    # In the currency of the component's replacement cost, if it has one.
    cost: float | None


class Figures(Result):
    """The figures that a component and each tube of a bank both have."""

    id: str
    status: Status
    status_reason: str
    observed_hours: float
    gap_hours: float
    outage_hours: float
    on_load_hours: float
    coverage: float | None
    recent_coverage: float
    surface_temperature_max_c: float | None = None
    midwall_temperature_max_c: float | None = None
    heat_flux_max_kw_m2: float | None = None
    service_temperature_c: float | None = None
    oxide_um: float | None = None
    # Of a tube, as means over its recent service. The rises lead from the fluid to the fire side.
    mean_fluid_temperature_c: float | None = None
    film_temperature_rise_k: float | None = None
    deposit_temperature_rise_k: float | None = None
    oxide_temperature_rise_k: float | None = None
    metal_temperature_rise_k: float | None = None
    clad_temperature_rise_k: float | None = None
    deposit_um: float | None = None
    wall_mm: float | None = None
    clad_mm: float | None = None
    required_wall_mm: float | None = None
    code_margin: float | None = None
    creep_damage: float | None = None
    creep_damage_mean: float | None = None
    prior_creep_damage: float | None = None
    gap_creep_damage: float | None = None
    gap_oxide_um: float | None = None
    gap_wastage_mm: float | None = None
    stress_range_max_mpa: float | None = None
    fatigue_damage: float | None = None
    fatigue_damage_mean: float | None = None
    open_fatigue_damage: float | None = None
    prior_fatigue_damage: float | None = None
    gap_fatigue_damage: float | None = None
    envelope_usage: float | None = None
    provisional: bool = False
    material: str = ""
    wastage_rate_mm_year: float | None = None
    suspect_wall_mm: float | None = None
    cleaned_at: dt.datetime | None = None
    replaced_at: dt.datetime | None = None
    retired_at: dt.datetime | None = None
    remaining_life_hours: RemainingLife | None = None
    no_life_reason: str | None = None
    failure_mechanism: Mechanism | None = None
    # At P10 and P50; None beyond the horizon.
    act_by: dt.date | None = None
    likely_failure: dt.date | None = None
    # Before the next outage, within a year, and before the end of the run that follows the next chance to work on it.
    failure_probability: float | None = None
    failure_probability_year: float | None = None
    failure_probability_run: float | None = None
    survival_probability: float | None = None
    # The first of the three dates after these two, and its limit.
    inspect_by: dt.date | None = None
    inspect_for: CodeLimit | None = None
    minimum_wall_by: dt.date | None = None
    fatigue_usage_by: dt.date | None = None
    envelope_by: dt.date | None = None
    spread_driver: str | None = None
    cleaning_gain_hours: float | None = None
    temperature_offset_k: float | None = None
    # The creep of the duty, as a share of that of the last year.
    duty_ratio: float | None = None
    duty_hours: float | None = None
    on_load_share: float | None = None


def flattened(figures: Mapping[str, Any]) -> dict[str, Any]:
    """For a row of a table: with a key for each quantile of the remaining life, in place of the one for all."""
    life = figures.get("remaining_life_hours") or {}
    rest = {key: value for key, value in figures.items() if key != "remaining_life_hours"}
    return rest | {f"remaining_life_{name}_hours": life.get(name) for name in RemainingLife.model_fields}


class ComponentResult(Figures):
    """A kind may add keys, which are kept when a result is read back."""

    model_config = ConfigDict(extra="allow")

    kind: str
    boiler: str | None
    # 1 is the component that most needs attention.
    rank: int = 0
    # At the last reading; for a bank, of its hottest tube.
    surface_temperature_c: float | None = None
    fatigue_method: str | None = None
    life_summary: str = ""
    life_horizon_hours: float | None = None
    next_outage: dt.datetime | None = None
    run_end: dt.date | None = None
    # Each input's share of the spread of the life, the greatest first.
    spread: dict[str, float] = {}
    inspections: list[Comparison] = []
    checks: list[Check]
    warnings: list[str]
    notes: list[str]
    sources: list[Source]
    # For a bank.
    worst_tube: str | None = None
    shortest_lived_tube: str | None = None
    expected_failures_per_year: float | None = None
    tubes: list[Figures] = []


class Change(Result):
    """Why a component's figures differ from the last assessment's by more than the time that has passed."""

    component: str
    cause: Literal["readings", "plant file", "outage", "inspection", "maintenance", "prior service", "program"]
    # The ledger was recomputed from here.
    since: dt.datetime
    text: str


class Assessment(Result):
    """The state of every component, in the plant file's order, from the first reading to the last."""

    plant: str
    start: dt.datetime
    end: dt.datetime
    plant_version: str
    program_version: str
    components: list[SerializeAsAny[ComponentResult]]
    # About the readings as a whole.
    warnings: list[str]
    # Empty unless it comes from a store.
    changes: list[Change] = []

    def component(self, component_id: str) -> ComponentResult:
        """The component with this id. Raises KeyError if there is none."""
        return {component.id: component for component in self.components}[component_id]

    def ranked(self) -> list[ComponentResult]:
        return sorted(self.components, key=lambda component: component.rank)

    def to_json(self) -> str:
        """What ``boilerlife assess --json`` prints: ASCII only, so no console's encoding can spoil it."""
        return re.sub(r"[^\0-\x7f]", lambda found: json.dumps(found[0])[1:-1], self.model_dump_json(indent=2))

    def to_frame(self, *, tubes: bool = False) -> "pd.DataFrame":
        """One row per component, indexed by id. With ``tubes``, one row per tube, with a ``component`` column."""
        import pandas as pd

        if tubes:
            rows = [
                {"component": component.id, **tube.model_dump(include=set(Figures.model_fields))}
                for component in self.components
                for tube in component.tubes or [component]
            ]
        else:
            tables = {"checks", "sources", "tubes", "open_cycles", "cycle_spectrum", "design_cycles", "inspections"}
            tables |= {"requirements", "not_checked", "furnace_profile"}
            rows = [component.model_dump(exclude=tables) for component in self.components]
        return pd.DataFrame(list(map(flattened, rows)), index=[row["id"] for row in rows])
