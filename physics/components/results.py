"""What an assessment reports. Keys carry their unit; a value that does not apply is None."""

import datetime as dt
import json
from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict, SerializeAsAny

from physics.materials.material import FigureStatus

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["ok", "unknown", "warning", "critical"]


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Check(Result):
    """One code check, for today's wall at the service temperature."""

    part: str
    clause: str
    allowable_pressure_mpa: float
    margin: float
    design_pressure_mpa: float
    temperature_c: float
    allowable_stress_mpa: float
    required_wall_mm: float
    clad_credit_mm: float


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
    surface_temperature_max_c: float | None
    midwall_temperature_max_c: float | None
    heat_flux_max_kw_m2: float | None
    service_temperature_c: float | None
    oxide_um: float
    oxide_temperature_rise_k: float | None
    deposit_um: float
    wall_mm: float
    clad_mm: float | None
    required_wall_mm: float | None
    code_margin: float | None
    creep_damage: float
    creep_damage_mean: float
    prior_creep_damage: float
    gap_creep_damage: float
    gap_oxide_um: float
    gap_wastage_mm: float
    provisional: bool


class ComponentResult(Figures):
    kind: str
    boiler: str | None
    material: str
    # 1 is the component that most needs attention.
    rank: int = 0
    # At the last reading; for a bank, of its hottest tube.
    surface_temperature_c: float | None = None
    fatigue_damage: float | None = None
    remaining_life_hours: RemainingLife | None = None
    checks: list[Check]
    warnings: list[str]
    notes: list[str]
    sources: list[Source]
    # For a bank: its most damaged tube, and every tube.
    worst_tube: str | None = None
    tubes: list[Figures] = []


class Change(Result):
    """Why a component's figures differ from the last assessment's by more than the time that has passed."""

    component: str
    cause: Literal["readings", "plant file", "outage", "inspection", "prior service", "program"]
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
        return json.dumps(self.model_dump(mode="json"), indent=2)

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
            rows = [component.model_dump(exclude={"checks", "sources", "tubes"}) for component in self.components]
        return pd.DataFrame(rows, index=[row["id"] for row in rows])
