"""Every kind of source, by its `kind` in the plant file."""

from ingest.sources.folder import FolderSource
from ingest.sources.source import Source

SOURCES: dict[str, type[Source]] = {"folder": FolderSource}
