"""Short fingerprints, by which a change of an input or of the program is noticed."""

import hashlib
from functools import cache
from pathlib import Path

import ingest
import physics
import service


def digest(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:16]


@cache
def program_digest() -> str:
    """Of the source itself, so that no release can forget to say that its states differ."""
    folders = [Path(package.__file__ or "").parent for package in (physics, ingest, service)]
    patterns = (
        ["**/*.py"],
        ["dropouts.py", "grid.py", "quality.py", "redundancy.py", "sampling.py", "screened.py", "sieve.py"],
        ["ledger/*.py", "alerts/watch*.py"],
    )
    files = (path for folder, own in zip(folders, patterns, strict=True) for each in own for path in folder.glob(each))
    return digest(*(path.read_bytes() for path in sorted(files)))
