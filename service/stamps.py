"""Looking at the stamps of what a sender has brought to a store, by whatever way."""

import time
from collections.abc import Sequence
from contextlib import suppress

from ingest.ahead import due_until
from ingest.history import ClippedHistory, History
from ingest.islands import RECENT, find_islands, stray_warnings
from ingest.readings import MICROSECONDS, ReadReport
from ingest.screened import ScreenedHistory
from ingest.zones import lead_text
from physics.arrays import Integers
from physics.errors import listing
from service.alerts.senders import note_ahead, note_on_time
from service.plant.plant import Plant
from service.store.database import Store
from service.store.errors import StoreError
from service.store.history import StoredHistory
from service.store.readings import Receipt

# The senders that are no source. Files share one alert, since each has another name.
API, FILES = "the API", "an imported file"


def check_stamps(
    store: Store, plant: Plant, sender: str, reports: Sequence[ReadReport], receipt: Receipt | None
) -> list[str]:
    """Gives the warnings for the sender, and keeps the rule `clock-ahead` informed. A preview has no ``receipt``."""
    warnings: list[str] = []
    with suppress(StoreError):  # the readings are stored, which the sender must not be led to doubt
        with store.reading() as connection:
            warnings = stamp_warnings(plant, StoredHistory(store, connection), reports)
        if receipt:
            _note_sender(store, plant, sender, reports, receipt)
    return warnings


def stamp_warnings(plant: Plant, history: History, reports: Sequence[ReadReport]) -> list[str]:
    """Which of the reports' readings were left out for their dates, and whether any wait. ``history`` holds them."""
    now, spans = time.time(), [report.span for report in reports if report.span]
    first, last = min((span[0] for span in spans), default=0), max((span[1] for span in spans), default=0)
    strays = [times for report in reports for times in report.misdated]
    # A live feed makes no island, and is spared the search.
    if spans and first < now * MICROSECONDS - RECENT:
        strays += _islands(plant, ClippedHistory(history, 0, due_until(now)), first, last, round(now * MICROSECONDS))
    warnings = stray_warnings(strays, round(now * MICROSECONDS))
    if last > due_until(now):
        lead = lead_text(last / MICROSECONDS - now, plant.zone, now)
        warnings.append(f"Readings that are ahead of the clock wait for their time. The newest is {lead}.")
    return warnings


def _islands(plant: Plant, history: History, first: int, last: int, now: int) -> list[Integers]:
    """Those that lie between ``first`` and ``last``."""
    extents = {tag: extent for tag in plant.tag_rules if (extent := history.extent(tag))}
    screened = ScreenedHistory(history, plant.tag_rules)
    found = (each for is_late in (False, True) for each in find_islands(screened, extents, now, last=is_late).found)
    return [each.times for each in found if each.distance(first, last) <= 0]


def _note_sender(store: Store, plant: Plant, sender: str, reports: Sequence[ReadReport], receipt: Receipt) -> None:
    """Only news count: a source may be asked again and again for one stray row."""
    now = time.time()
    until = due_until(now)
    waiting = {tag: change.last for tag, change in receipt.changes.items() if change.last > until}
    refused = max((int(times.max()) for report in reports for times in report.misdated), default=0)
    if (newest := max([refused, *waiting.values()])) > until:
        lead = newest / MICROSECONDS - now
        names = [report.name for report in reports if report.name not in ("", sender) and _is_ahead(report, until)]
        whose = f" of {listing(waiting, 4)}" * (refused < newest) + f" in {listing(names, 3)}" * bool(names)
        fate = "They wait for their time." if refused < newest else "Those over a day ahead are rejected."
        note_ahead(store, plant, sender, lead, f"The stamps{whose} are {lead_text(lead, plant.zone, now)}. {fate}", now)
    elif receipt.changes:
        note_on_time(store, plant, sender, now)


def _is_ahead(report: ReadReport, until: int) -> bool:
    return (report.span or (0, 0))[1] > until or any(times.max() > until for times in report.misdated)
