"""What was set aside of a stored history's newest readings. Those that came one by one had no report."""

from ingest.readings import MICROSECONDS
from ingest.timeline import Timeline
from physics.errors import listing
from physics.units.constants import DAY


def set_aside_warnings(timeline: Timeline, tags: list[str]) -> list[str]:
    span, history = (timeline.end - round(DAY * MICROSECONDS), timeline.end), timeline.history
    spikes = history.spikes(tags, *span)
    counts = {"spikes for one reading or two": {tag: len(series.times) for tag, series in spikes.items()}}
    for tag, by_reason in history.dropouts(tags, *span).items():
        for reason, times in by_reason.items():
            counts.setdefault(reason, {})[tag] = len(times)
    return [
        f"Readings of the last day were left out of each tag that {reason}: {names}."
        for reason, by_tag in counts.items()
        if (names := listing(f"{tag} ({count:,})" for tag, count in by_tag.items() if count))
    ]
