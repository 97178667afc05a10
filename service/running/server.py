"""The process of `boilerlife serve`."""

import logging
import os
import signal
import socket
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import uvicorn

from ingest.sources.endpoint import is_loopback
from physics.errors import InputError
from service.alerts.channels import open_channels
from service.api.access import Access
from service.api.application import create_application
from service.ledger.assessment import require_components
from service.plant.loading import load_plant
from service.running.logs import start_logging
from service.running.memory import share_heaps
from service.running.polling import check_setup
from service.running.service import Service
from service.store.database import Store
from service.store.opening import DATABASE_VARIABLE, as_only_service, database_url, open_store

# A request changes threads many times, and during a replay each change waits this long for the interpreter.
_THREAD_TURN = 0.0002


def serve(
    plant_file: Path,
    folder: Path,
    host: str,
    port: int,
    other_hosts: Sequence[str],
    start: Callable[[Service, str], None] = lambda service, address: service.start(),
    cluster: str | None = None,
) -> None:
    """Returns once it has been told to stop. Raises InputError if it cannot start. ``start`` is given its address."""
    share_heaps()
    masking = start_logging()
    access = Access.from_environment(host, other_hosts)
    # Before a folder is made for it.
    plant = load_plant(plant_file)
    require_components(plant)
    open_channels(plant)
    check_setup(plant)
    with open_store(folder, database_url(), create=True) as store, as_only_service(store), _listen(host, port) as door:
        _warn_if_unencrypted(store)
        service = Service(plant_file, store, masking.learn, cluster)
        options: dict[str, Any] = {
            "log_config": None,
            "access_log": False,
            "server_header": False,
            "timeout_graceful_shutdown": 5,
        }
        server = uvicorn.Server(uvicorn.Config(create_application(service, access), log_level="warning", **options))
        # uvicorn passes the signal on once it has stopped, which would end the process before the jobs have.
        for stopping in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stopping, server.handle_exit)
        sys.setswitchinterval(_THREAD_TURN)
        address = f"http://{f'[{host}]' if ':' in host else host}:{door.getsockname()[1]}"
        logging.getLogger("boilerlife").info("Serving %s on %s", plant.name, address)
        try:
            start(service, address)
            server.run([door])
        finally:
            service.stop()


def _warn_if_unencrypted(store: Store) -> None:
    """Unless sslmode says otherwise, libpq goes on without TLS when that fails, and says nothing."""
    if store.is_sqlite or (store.engine.url.query.get("sslmode") or os.environ.get("PGSSLMODE")) == "disable":
        return
    with store.reading() as connection:
        driver: Any = connection.connection.driver_connection
        address, is_encrypted = driver.info.hostaddr, driver.pgconn.ssl_in_use
    if address and not (is_encrypted or is_loopback(address)):
        advice = f"Turn on TLS at the server, and end {DATABASE_VARIABLE} with ?sslmode=verify-full."
        logging.getLogger("boilerlife").warning("The connection to PostgreSQL does not use TLS. %s", advice)


def _listen(host: str, port: int) -> socket.socket:
    try:
        door = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(f"Cannot listen on {host} port {port}: {reason}. Choose another --host or --port.") from None
    door.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return door
