"""The service in the test's own process, with the tokens "w" and "r"."""

import asyncio
from functools import partial

import httpx

from service.api.access import Access
from service.api.application import create_application
from service.running.service import Service


class Client:
    """Asks the application itself, with no server and no jobs."""

    def __init__(self, service):
        self._application = create_application(service, Access({"write": "w", "read": "r"}, None))
        self.get, self.post = partial(self.request, "GET"), partial(self.request, "POST")

    def request(self, *arguments, **options):
        client = httpx.AsyncClient(transport=httpx.ASGITransport(self._application), base_url="http://localhost")
        return asyncio.run(client.request(*arguments, **options))


def started(bench, folder, text):
    (folder / "plant.toml").write_text(text, encoding="utf-8")
    service = Service(folder / "plant.toml", bench.store)
    return service, Client(service)
