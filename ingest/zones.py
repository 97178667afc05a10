"""Which mistake of a time zone would put stamps as far ahead of the clock as they are."""

import datetime as dt

from ingest.ahead import LEEWAY
from physics.units.constants import HOUR, MINUTE
from physics.units.display import span_text

# Those east of Greenwich that are in use, in hours.
_OFFSETS = sorted((*range(1, 15), 3.5, 4.5, 5.5, 5.75, 6.5, 9.5, 10.5))
# A reading is somewhat old when it arrives, and so less far ahead than its zone.
_OLDEST, _OLDEST_IN_THE_PLANTS_ZONE = 20 * MINUTE, 50 * MINUTE


def lead_text(lead: float, zone: dt.tzinfo, now: float) -> str:
    """``lead`` is how many seconds the newest stamp is ahead, and ``zone`` is the plant's.

    >>> lead_text(7.99 * HOUR, dt.UTC, 0)
    'about 8 h ahead, as local time of UTC+08:00 would be if it were marked as UTC'
    >>> lead_text(5 * MINUTE, dt.UTC, 0)
    'about 5 min ahead'
    """
    own = (dt.datetime.fromtimestamp(now, zone).utcoffset() or dt.timedelta()).total_seconds()
    if own and -LEEWAY <= abs(own) - lead <= _OLDEST_IN_THE_PLANTS_ZONE:
        name = ", ".join(dict.fromkeys((str(zone), _name(own))))
        plants = f"the plant's time ({name})"
        cause = (
            f"{plants} would be if it were marked as UTC" if own > 0 else f"UTC would be if it were read as {plants}"
        )
        return f"about {abs(own) / HOUR:g} h ahead, as {cause}"
    for hours in _OFFSETS:
        if -LEEWAY <= hours * HOUR - lead <= _OLDEST:
            return f"about {hours:g} h ahead, as local time of {_name(hours * HOUR)} would be if it were marked as UTC"
    return f"about {span_text(round(lead / MINUTE) * MINUTE)} ahead"


def _name(offset: float) -> str:
    return str(dt.timezone(dt.timedelta(seconds=offset)))
