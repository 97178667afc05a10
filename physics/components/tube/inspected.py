"""Setting a tube's wall and oxide to what an inspection measured."""

import math

from physics.arrays import Record
from physics.components.inspection import Inspection
from physics.components.tube.kernel import oxide_power, wear


def correct(tube: Record, state: Record, inspection: Inspection) -> None:
    """In place. Creep that was charged before the inspection stands."""
    # A measurement from before the ledger's beginning misses the wear since, so it can only make matters worse.
    least = 0.0 if inspection.date < state["begin"] else -math.inf
    # No oxide found is oxide too thin to measure, which says nothing against the estimate.
    if inspection.oxide:
        state["oxide_correction"] += max(inspection.oxide ** tube["oxide_exponent"] - oxide_power(state), least)
    if inspection.wall is not None:
        oxide, wastage, _ = wear(tube, state)
        unexplained = tube["wall"] - oxide / 2 - inspection.wall
        measured = tube["clad"] + unexplained if unexplained > 0 else min(wastage, tube["clad"])
        state["wastage_correction"] += max(measured - wastage, least)
    state["inspected"] = inspection.date
    # So that the next step computes its cross-section anew.
    state["stale_fired_time"] = 0.0
