"""Fetching from a source into the store. Its cursor moves in the transaction that stores the readings."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, select

from ingest.batches import latest_allowed
from ingest.readings import ReadReport
from ingest.sources.source import Cursor, Source
from service.plant.plant import Plant
from service.store import tables
from service.store.database import Store, put
from service.store.readings import Receipt, add_history


def pull(store: Store, plant: Plant, source: Source) -> Iterator[tuple[ReadReport, Receipt]]:
    """Each page once it is stored. Raises SourceError."""
    with store.reading() as connection:
        cursor = connection.scalar(select(tables.cursors.c.cursor).where(tables.cursors.c.source == source.id))
    loader = plant.loader(latest_allowed(time.time()))
    for page in source.fetch(cursor or {}, loader, Path(plant.origin).parent):
        yield (
            page.reports[0],
            add_history(store, page.readings, plant.tag_rules, partial(_move_cursor, source, page.cursor)),
        )


def _move_cursor(source: Source, cursor: Cursor, connection: Connection) -> None:
    put(connection, tables.cursors, [{"source": source.id, "cursor": cursor}])
