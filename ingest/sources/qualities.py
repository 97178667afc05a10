"""What a server says of a value's quality. What is not clearly good makes a gap, with the reason."""

import re
from functools import lru_cache

from ingest.files.cells import printable, shown
from ingest.files.quality_codes import QualityColumn, QualitySetting
from physics.errors import InputError

# Telegraf words an OPC UA status as "The operation succeeded. StatusGood (0x0)".
_WORDED_CODE = re.compile(r"(?:Status(\w+) )?\(0x([0-9A-Fa-f]{1,8})\)$")
_BAD_WORDS = re.compile(r"bad|uncertain|suspect|questionable|stale|invalid|fault|fail|error", re.IGNORECASE)


def quality_fault(quality: object, setting: QualitySetting | None, heading: str = "quality") -> str | None:
    """Why a value of this quality does not count, or None if it does.

    >>> quality_fault(192, None), quality_fault("OK (0x0)", None), quality_fault(False, None)
    (None, None, 'has the quality "False"')
    """
    return None if quality is None or setting == "ignore" else _fault(str(quality).strip(), setting, heading)


@lru_cache(maxsize=1000)
def _fault(text: str, setting: QualitySetting | None, heading: str) -> str | None:
    if worded := _WORDED_CODE.search(text[-200:]):
        return f"has the status {worded[1] or '0x' + worded[2]}" if is_bad_code(int(worded[2], 16)) else None
    text = printable(text[:200])
    try:
        return QualityColumn("", heading, (), setting, lambda: {text: 1}).fault(text)
    except InputError:
        return f"has the quality {shown(text)}, which may be good or bad; set `quality` in the plant file"


def is_bad_code(code: int) -> bool:
    """Of OPC UA, whose top two bits say good, uncertain or bad. Uncertain counts as bad."""
    return bool(code >> 30)


def status_fault(status: object, setting: QualitySetting | None) -> str | None:
    """A status may as well be the machine's, such as "running", so it counts only where it clearly says bad.

    >>> status_fault({"Code": 0x808C0000, "Symbol": "BadSensorFailure"}, None), status_fault("running", None)
    ('has the status "BadSensorFailure"', None)
    """
    if status is None or setting == "ignore":
        return None
    if isinstance(status, dict):
        parts = {key.lower(): value for key, value in status.items()}
        faults = (status_fault(parts.get(key), setting) for key in ("symbol", "name", "code", "value"))
        return next(filter(None, faults), None)
    text = str(status).strip()
    if re.fullmatch(r"-?[0-9]{1,10}|0x[0-9A-Fa-f]{1,8}", text):
        code = int(text, 16 if "x" in text else 10)
        return f"has the status 0x{code % 2**32:08X}" if is_bad_code(code) else None
    if _WORDED_CODE.search(text[-200:]):
        return quality_fault(text, setting)
    return f"has the status {shown(text)}" if _BAD_WORDS.match(text) else None
