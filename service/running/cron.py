"""When a job on a cron schedule is due. It goes by its last run, so it catches up after downtime, and only once."""

import datetime as dt
import math

from cronsim import CronSim

from physics.units.constants import MINUTE


def next_time(expression: str, zone: dt.tzinfo, after: float) -> float:
    """A time of day that the clocks skip falls at the end of the gap, and one that they repeat comes once."""
    moments = CronSim(expression, dt.datetime.fromtimestamp(after, zone))
    return next((time for moment in moments if (time := moment.timestamp()) > after), math.inf)


def is_due(expression: str, zone: dt.tzinfo, last_run: float | None, now: float) -> bool:
    """After the clock is put back it runs once, or it would skip all of its times up to that of its last run."""
    if last_run is None or next_time(expression, zone, last_run) <= now:
        return True
    return last_run > now + MINUTE and next_time(expression, zone, now) <= last_run
