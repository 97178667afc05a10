"""When a job on a cron schedule is due. It goes by its last run, so it catches up after downtime, and only once."""

import datetime as dt
import math

from cronsim import CronSim

from physics.units.constants import DAY


def next_time(expression: str, zone: dt.tzinfo, after: float) -> float:
    """A time of day that the clocks skip falls at the end of the gap, and one that they repeat comes once."""
    moments = CronSim(expression, dt.datetime.fromtimestamp(after, zone))
    return next((time for moment in moments if (time := moment.timestamp()) > after), math.inf)


def is_due(expression: str, zone: dt.tzinfo, last_run: float | None, now: float) -> bool:
    """A last run that is far in the future was timed by a wrong clock, and must not stop the job until then."""
    return last_run is None or last_run > now + DAY or next_time(expression, zone, last_run) <= now
