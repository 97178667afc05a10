"""Keeping secrets out of the log, whoever writes to it."""

import logging
import os
from collections.abc import Iterable

from service.plant.plant import Plant

# These name addresses, or whole requests, which may hold credentials.
_TALKATIVE = (
    "apprise",
    "asyncio",
    "asyncua",
    "httpcore",
    "httpx",
    "urllib3",
    "alembic",
    "filelock",
    "python_multipart",
)
_SHORTEST_SECRET = 6


class MaskingFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s")
        self._secrets: set[str] = set()
        self._add(value for name, value in os.environ.items() if name.startswith("BOILERLIFE_") and "TOKEN" in name)
        url = os.environ.get("BOILERLIFE_DATABASE_URL", "")
        self._add([url, url.partition("://")[2].partition("@")[0].partition(":")[2]])

    def learn(self, plant: Plant) -> None:
        tables = (*plant.destinations, *plant.sources, *plant.exports)
        self._add(os.environ.get(name, "") for table in tables for key, name in table if key.endswith("_env") and name)

    def _add(self, secrets: Iterable[str]) -> None:
        self._secrets = self._secrets | {each.strip() for each in secrets if len(each.strip()) >= _SHORTEST_SECRET}

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = text.replace(secret, "***")
        return text


def start_logging() -> MaskingFormatter:
    formatter, handler = MaskingFormatter(), logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)
    for name in _TALKATIVE:
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return formatter
