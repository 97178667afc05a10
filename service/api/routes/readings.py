"""Readings in, as JSON or as files, and out again as they were sent."""

import codecs
import datetime as dt
import math
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import IO, Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from starlette.datastructures import UploadFile

from ingest.ahead import due_history
from ingest.batches import read_batch
from ingest.files.cells import printable
from ingest.files.opening import NamedFile
from ingest.readings import MICROSECONDS, as_datetime
from ingest.screened import ScreenedHistory
from physics.errors import InputError
from service.api.common import CSV_REPLY, Page, Preview, TheService, Time, clipped, csv_reply, not_known
from service.api.gate import LARGEST_BATCH, too_large
from service.api.json_bodies import readings_in
from service.importing import ImportResult, import_files, result_of
from service.plant.explanation import explain_file
from service.plant.plant import Plant
from service.running.service import Service
from service.stamps import API, check_stamps
from service.store.history import StoredHistory
from service.store.readings import add_batch, preview_batch, stored_span

router = APIRouter(tags=["readings"])

_REJECTS_LISTED, _MOST_FILES = 1000, 100
_REJECTS_NOTED, _WARNED_OF = 5, ("Rejected", "Beware")
_READING = {
    "type": "object",
    "required": ["tag", "time", "value"],
    "properties": {
        "tag": {"type": "string"},
        "time": {"type": "string", "format": "date-time"},
        "value": {"type": "number", "description": "In the tag's unit."},
        "quality": {"enum": ["good", "bad"], "description": "A bad reading makes a gap."},
    },
}
_FILE = {"type": "string", "format": "binary"}
_BODIES = {
    "application/json": {
        "type": "object",
        "required": ["readings"],
        "properties": {"readings": {"type": "array", "items": _READING}},
    },
    "multipart/form-data": {"type": "object", "required": ["file"], "properties": {"file": _FILE}},
    "text/csv": _FILE,
}


class Rejected(BaseModel):
    index: int = Field(description="Its place in the batch, from 0.")
    tag: str | None
    time: str | None
    reason: str


class Stored(ImportResult):
    """What is now on the disk, or in a preview what would be."""

    accepted: int = Field(description="The sum of `added`, `corrected` and `repeated`.")
    rejected_count: int
    rejected: list[Rejected] = Field(description=f"Of a JSON batch: the first {_REJECTS_LISTED} that were not stored.")
    notes: list[str] = Field([], description="What was replaced, and how each file was understood.")


def _stored(plant: Plant, result: ImportResult, count: int, rejected: list[Rejected], notes: Sequence[str]) -> Stored:
    accepted, notes = result.added + result.corrected + result.repeated, [*result.replacement_lines(plant), *notes]
    return Stored(**dict(result), accepted=accepted, rejected_count=count, rejected=rejected, notes=notes)


@router.post(
    "/readings",
    openapi_extra={"requestBody": {"required": True, "content": {key: {"schema": it} for key, it in _BODIES.items()}}},
)
async def add_readings(request: Request, service: TheService, preview: Preview = False) -> Stored:
    """Answers only once the readings are on the disk. A repeat is harmless, and a new value replaces the old one."""
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if "json" in kind:
        # Joined at its end, it would be in memory twice.
        content = bytearray()
        async for block in request.stream():
            content += block
        stored = await run_in_threadpool(_add_json, service, content, preview)
    elif kind == "multipart/form-data":
        async with request.form(max_files=_MOST_FILES) as form:
            files = [(each.filename, each.file) for _, each in form.multi_items() if isinstance(each, UploadFile)]
            stored = await run_in_threadpool(_add_files, service, files, preview)
    else:
        with service.store.explaining("written"), tempfile.TemporaryFile() as body:
            async for block in request.stream():
                body.write(block)
            stored = await run_in_threadpool(_add_unnamed, service, body, preview)
    if not preview:
        reasons = dict.fromkeys(
            f"{each.tag or 'A reading'}: {each.reason}" for each in stored.rejected[:_REJECTS_NOTED]
        )
        service.rejects.extend(f"{service.plant.local(time.time())}: {it}" for it in (*reasons, *stored.warnings))
        service.wake_ledger()
    return stored


def _add_unnamed(service: Service, body: IO[bytes], is_preview: bool) -> Stored:
    """`curl -d` and many scripts send JSON under another type."""
    size = body.tell()
    body.seek(0)
    if not body.read(100).removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"{", b'[{"')):
        return _add_files(service, [(None, body)], is_preview)
    if size > LARGEST_BATCH:
        raise too_large(LARGEST_BATCH)
    body.seek(0)
    return _add_json(service, body.read(), is_preview)


def _add_json(service: Service, body: bytes | bytearray, is_preview: bool) -> Stored:
    plant = service.plant
    with service.store.reading() as connection:
        span = stored_span(connection)
    batch = read_batch(readings_in(body), plant.read_options(), time.time(), span, plant.tag_rules)
    warnings = [
        f"{count:,} stored, but counted as a gap: {plant.tag_rules[tag].impossible_reason(tag)}."
        for tag, series in batch.readings.items()
        if (count := int(plant.tag_rules[tag].is_impossible(series.values).sum()))
    ]
    listed = {index: batch.rejects[index] for index in sorted(batch.rejects)[:_REJECTS_LISTED]}
    again = enumerate(islice(readings_in(body), max(listed, default=-1) + 1))
    rejected = [_rejected(index, entry, listed[index]) for index, entry in again if index in listed]
    receipt = (preview_batch if is_preview else add_batch)(service.store, batch.readings, plant.tag_rules)
    warnings += check_stamps(service.store, plant, API, [batch.report], None if is_preview else receipt)
    return _stored(plant, result_of(receipt, warnings), len(batch.rejects), rejected, ())


def _rejected(index: int, entry: Any, reason: str) -> Rejected:
    given = entry if isinstance(entry, dict) else {}
    tag, stamp = (printable(str(given[key])[:200]) if key in given else None for key in ("tag", "time"))
    return Rejected(index=index, tag=tag, time=stamp, reason=reason[0].upper() + reason[1:])


def _add_files(service: Service, files: Sequence[tuple[str | None, IO[bytes]]], is_preview: bool) -> Stored:
    if not files:
        raise InputError("The form holds no file. Attach one.")
    with service.store.explaining("written"), tempfile.TemporaryDirectory() as folder:
        uploads = []
        for number, (name, content) in enumerate(files):
            # The sender's name for a file appears in messages, and never in a path.
            uploads.append(NamedFile(Path(folder) / f"{number}.upload", printable((name or "The upload")[:100])))
            content.seek(0)
            with uploads[-1].path.open("wb") as copy:
                shutil.copyfileobj(content, copy)
        done = import_files(service.store, service.plant, uploads, is_preview=is_preview)
    count = sum(rejects.count for report in done.reports for rejects in report.rejects.values())
    files_read = (explain_file(service.plant, report) for report in done.reports)
    notes = [
        f"{name}. {label}: {text}" for name, lines in files_read for label, text in lines if label not in _WARNED_OF
    ]
    return _stored(service.plant, done.result, count, [], notes)


class TagState(BaseModel):
    name: str
    unit: str | None
    description: str
    first_reading_at: dt.datetime | None
    last_reading_at: dt.datetime | None


@router.get("/tags")
def list_tags(service: TheService, page: Page) -> list[TagState]:
    with service.store.reading() as connection:
        history = due_history(StoredHistory(service.store, connection), service.plant.tag_rules)
        extents = {tag: extent for tag in service.plant.tag_rules if (extent := history.extent(tag))}
    return [
        TagState(
            name=name,
            unit=tag.unit.text if tag.unit else None,
            description=tag.description,
            first_reading_at=as_datetime(extents[name][0]) if name in extents else None,
            last_reading_at=as_datetime(extents[name][1]) if name in extents else None,
        )
        for name, tag in page.of([(name, service.plant.tags[name]) for name in service.plant.tag_rules])
    ]


@router.get("/readings.csv", response_class=StreamingResponse, responses=CSV_REPLY)
def export_readings(
    service: TheService,
    tag: Annotated[list[str] | None, Query(description="Repeatable; all by default.")] = None,
    start: Time = None,
    end: Time = None,
) -> StreamingResponse:
    """The readings as they were sent, tag by tag. A bad one has no value."""
    plant = service.plant
    for name in tag or ():
        if name not in plant.tag_rules:
            raise not_known("measured tag", name, plant.tag_rules)
    first, last = (round(each * MICROSECONDS) for each in clipped(plant, start, end, 0, time.time() + 1e9))

    def rows() -> Iterator[tuple[object, ...]]:
        with service.store.reading() as connection:
            history = ScreenedHistory(StoredHistory(service.store, connection), plant.tag_rules)
            for name in dict.fromkeys(tag or plant.tag_rules):
                for times, values in history.walk(name, first, last, as_sent=True):
                    for moment, value in zip(times.tolist(), values.tolist(), strict=True):
                        yield name, as_datetime(moment), None if math.isnan(value) else value

    return csv_reply("readings.csv", ("tag", "time", "value"), rows())
