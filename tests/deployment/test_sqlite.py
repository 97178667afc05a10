"""The oldest SQLite that a store needs."""

import sqlite3
from pathlib import Path

import pytest

import service
from physics.errors import InputError
from service.store.opening import open_store


def test_an_sqlite_without_upserts_is_refused_before_anything_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 23, 1))
    with pytest.raises(InputError, match=r"needs 3\.24 or later"), open_store(tmp_path / "data", create=True):
        pass
    assert list(tmp_path.iterdir()) == []


def test_no_statement_needs_returning_which_sqlite_3_34_lacks():
    files = list(Path(service.__file__).parent.rglob("*.py"))
    assert files
    assert [each.name for each in files if ".returning(" in each.read_text(encoding="utf-8")] == []
