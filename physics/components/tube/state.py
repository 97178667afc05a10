"""A tube's ledger: plain numbers, one record per tube. Times are in seconds and the rest in SI."""

import numpy as np

from physics.components.status import RECENT_DAYS
from physics.units.constants import HOUR

# The service temperature looks back over the last 950 to 1,000 on-load hours, kept in buckets that are reused in turn.
BUCKET_TIME = 50 * HOUR
BUCKETS = 20
# A bucket's sums over time. The last two are the creep, and the creep times the Larson-Miller parameter, that the
# same stresses would have given at the tube's reference temperature.
TIME, MIDWALL, SURFACE, FLUX, CREEP, REFERENCE_CREEP, REFERENCE_PARAMETER = range(7)
DAYS = RECENT_DAYS + 2
# A day's seconds: observed or in a declared outage; observed on load; on load in a gap.
KNOWN, ON_LOAD, FIRED_GAP = range(3)

# Seconds for which something held that a warning must mention.
_EXCURSIONS = (
    "above_rupture_temperature",
    "above_rupture_stress",
    "below_rupture_stress",
    "above_oxide_law",
    "above_conductivity",
    "above_clad_conductivity",
    "above_oxidation_limit",
    "above_design_pressure",
    "at_film_floor",
    "at_hottest_surface",
    "near_critical",
    "running_in_outage",
    "pressurised_in_outage",
    "cold_on_load",
    "unheated",
)

_NUMBERS = (
    # When the ledger starts; infinite if it has not.
    "begin",
    # How long after the history's first reading that is.
    "late_time",
    # What prior service left. Oxide is kept as x^n, which adds up under changing temperature.
    "prior_duty_time",
    "prior_creep",
    "prior_creep_mean",
    # The part of the prior creep that comes from metal above the range of the rupture curve.
    "prior_extreme_creep",
    "prior_oxide_power",
    "prior_wastage",
    "prior_deposit",
    "unrecorded_time",
    # What was observed since.
    "observed_time",
    "on_load_time",
    "creep",
    "creep_mean",
    "oxide_power",
    "on_load_creep",
    "on_load_creep_mean",
    "on_load_oxide_power",
    # What gaps were charged. A gap before any observed time waits, unrated, for the first rate.
    "gap_time",
    "unrated_gap_time",
    "unrated_fired_time",
    "gap_on_load_time",
    "gap_creep",
    "gap_creep_mean",
    "gap_oxide_power",
    "outage_time",
    # What inspections added to the totals, and the date of the last one, or zero.
    "oxide_correction",
    "wastage_correction",
    "inspected",
    # The wear that the cross-section was last computed for, and the totals at which it is next due.
    "stale_oxide_power",
    "stale_fired_time",
    "section_oxide",
    "section_wastage",
    "section_deposit",
    "surface_max",
    "midwall_max",
    "flux_max",
    *_EXCURSIONS,
)

STATE = np.dtype(
    [
        *((name, np.float64) for name in _NUMBERS),
        ("bucket", np.int64),
        ("buckets", np.float64, (BUCKETS, 7)),
        # Each of the last days, by day since 1970 modulo DAYS.
        ("day", np.int64),
        ("days", np.float64, (DAYS, 3)),
    ],
    align=True,
)
