"""Imports on record and their undoing, spans that are marked bad, and the files that the store has lost."""

import datetime as dt
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path
from pydantic import BaseModel, ConfigDict, Field

from physics.errors import InputError
from service.api.common import Id, Page, TheService, row_by_id
from service.importing import BadSpan, mark_bad
from service.plant.problems import validated
from service.store import losses, tables
from service.store.imports import Import, as_import, newest_first
from service.store.undoing import undo_import

router = APIRouter(tags=["imports"])


class NewBadSpan(BaseModel):
    """Both ends belong to it. A time without a zone is on the plant's clock."""

    model_config = ConfigDict(extra="forbid")

    tag: str
    start: str = Field(examples=["2024-01-10T06:00"])
    end: str = Field(examples=["2024-01-12T18:00"])
    description: str = Field("", max_length=2000, pattern=r"^[^\x00]*$")


class LostFile(BaseModel):
    id: str
    file: str
    tags: list[str] = Field(description="Those whose readings are not back yet.")
    start: dt.datetime
    end: dt.datetime


@router.get("/imports")
def list_imports(service: TheService, page: Page) -> list[Import]:
    """The newest first, with those that were undone."""
    with service.store.reading() as connection:
        return [as_import(row) for row in page.rows(connection, newest_first())]


@router.get("/imports/{id}")
def get_import(service: TheService, id: Id) -> Import:
    with service.store.reading() as connection:
        return as_import(row_by_id(connection, tables.imports, id, "import"))


@router.delete("/imports/{id}", status_code=204)
def remove_import(service: TheService, id: Id) -> None:
    """Leaves the history as it would be had that import never been made."""
    if get_import(service, id).undone_at:
        raise HTTPException(404, f"Import {id} is undone already.")
    try:
        undo_import(service.store, id)
    except InputError as error:
        raise HTTPException(409, str(error)) from None
    service.wake_ledger()


@router.post("/bad-spans", status_code=201)
def add_bad_span(service: TheService, body: NewBadSpan) -> Import:
    """Makes a gap of a tag's stored readings. That is an import, and can be undone."""
    receipt = mark_bad(service.store, service.plant, validated(BadSpan, body.model_dump(), service.plant.scope))
    service.wake_ledger()
    return get_import(service, receipt.import_id or 0)


@router.get("/lost-files")
def list_lost_files(service: TheService, page: Page) -> list[LostFile]:
    """The store's Parquet files that are missing or damaged. Importing their readings again takes them off the list."""
    with service.store.reading() as connection:
        found = page.of(losses.recorded_losses(connection))
    return [LostFile(id=it.name, file=it.file, tags=[*it.missing], start=it.span[0], end=it.span[1]) for it in found]


@router.delete("/lost-files/{id}", status_code=204)
def accept_loss(service: TheService, id: Annotated[str, Path(pattern=r"^[\w .-]{1,200}$")]) -> None:
    """Gives its readings up, so that they are a gap like any other."""
    try:
        losses.accept_loss(service.store, id)
    except InputError as error:
        raise HTTPException(404, str(error)) from None
    service.wake_ledger()
