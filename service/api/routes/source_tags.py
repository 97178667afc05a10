"""The tags that a source offers."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query

from ingest.sources.source import LEARNT, SourceError, TagSearch
from physics.errors import suggestion
from service.api.common import PRINTABLE, Page, TheService
from service.plant.source_tags import SourceTag, search_source

router = APIRouter(tags=["operation"])


@router.get("/sources/{source_id:path}/tags")
def list_source_tags(
    service: TheService,
    source_id: Annotated[str, Path(pattern=PRINTABLE)],
    pager: Page,
    match: Annotated[str, Query(max_length=200, pattern=PRINTABLE, description="With * and ?, in any case.")] = "*",
) -> Sequence[SourceTag]:
    """Declared or not. The source is asked now, and 502 means that it could not be."""
    if (poller := service.pollers.get(source_id)) is None:
        advice = suggestion(source_id, service.pollers, "/api/v1/sources lists them.")
        raise HTTPException(404, f'There is no source "{source_id}". {advice}')
    search = TagSearch(poller.plant.read_options(), poller.plant.folder, match, {LEARNT: poller.learnt()})
    try:
        return pager.of(search_source(poller.source, search))
    except SourceError as error:
        raise HTTPException(502, str(error)) from None
