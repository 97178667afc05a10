"""Whether the service is doing its work. It is shown without a token, so it holds no details."""

import shutil
from typing import Literal

from pydantic import BaseModel, Field

from service.alerts.faults import DELIVERY_JOB, EXPORT_JOB, SOURCE_JOB
from service.alerts.store_faults import LEAST_FREE
from service.running.service import RELOAD, STORE_CHECK, Service
from service.store.database import Store, get_fact
from service.store.errors import StoreError
from service.store.losses import Loss, known_losses
from service.store.opening import DATABASE_FILE, MARKER_FILE


class Health(BaseModel):
    status: Literal["ok", "degraded", "failing"] = Field(
        description="Degraded: the work is done, but a source, a receiver, "
        "a component, a file of the store or the plant file is at fault."
    )
    store: Literal["ok", "damaged", "unreadable", "unwritable", "full"]
    scheduler: Literal["ok", "stalled"]
    failing_jobs: list[str]
    lost_files: list[str] = Field([], description="If any. With tags and dates, unless the service needs a token.")


def health(service: Service, *, may_name_tags: bool = False) -> Health:
    store, is_alive = _store_health(service.store), service.scheduler.is_alive
    failing = [name for name, job in service.scheduler.jobs.items() if job.record.error]
    # A restart cures none of these, and a supervisor restarts what is not healthy.
    outside = [
        name
        for name in failing
        if name in (RELOAD, STORE_CHECK) or name.startswith((SOURCE_JOB, EXPORT_JOB, DELIVERY_JOB))
    ]
    losses = _losses(service) if store == "ok" else []
    is_failing = store != "ok" or not is_alive or len(failing) - len(outside) > bool(service.ledger_failures)
    return Health(
        status="failing" if is_failing else "degraded" if failing or losses else "ok",
        store="damaged" if losses else store,
        lost_files=[each.text(service.plant.zone) if may_name_tags else each.file for each in losses],
        scheduler="ok" if is_alive else "stalled",
        failing_jobs=sorted({name.split()[0] if name in outside and name != STORE_CHECK else name for name in failing}),
    )


def _losses(service: Service) -> list[Loss]:
    with service.store.reading() as connection:
        return known_losses(service.store, connection)


def _store_health(store: Store) -> Literal["ok", "unreadable", "unwritable", "full"]:
    try:
        with store.reading() as connection:
            get_fact(connection, "id")
            (store.folder / (DATABASE_FILE if store.is_sqlite else MARKER_FILE)).stat()
            free = shutil.disk_usage(store.folder).free
    except StoreError:
        return "unreadable"
    return "full" if free < LEAST_FREE else "unwritable" if store.write_failure else "ok"
