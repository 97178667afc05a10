"""Opening a text file, whatever its encoding, compressed or not."""

import codecs
import gzip
import io
import zlib
from collections.abc import Callable, Collection, Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ingest.files.code_pages import likeliest_code_page
from physics.errors import InputError

LONGEST_LINE = 1_000_000
_SAMPLE_BYTES = 200_000
# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF",
}
# Readings with their times shrink to a twentieth at best. A file that unpacks to far more holds something else.
_MOST_PACKING, _UNPACKED_UNCHECKED = 200, 50_000_000


@contextmanager
def _binary(path: Path) -> Iterator[IO[bytes] | gzip.GzipFile]:
    try:
        with path.open("rb") as raw:
            is_compressed = raw.peek(2)[:2] == b"\x1f\x8b"
            yield gzip.GzipFile(fileobj=raw) if is_compressed else raw
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the compressed file is damaged or cut short. Export it again.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}. Check the path.") from error


def detect_encoding(path: Path, expected_words: Collection[str] = ()) -> str:
    """``expected_words`` help to tell the code pages apart."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path}: is a pipe or a device, and input is read more than once. Save it as a file first.")
    with _binary(path) as stream:
        sample = stream.read(_SAMPLE_BYTES)
    for signature, kind in _OTHER_FORMATS.items():
        if sample.startswith(signature):
            raise InputError(f"{path}: is {kind}, not text. Save or export it as CSV.")
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    if sample.count(0) > len(sample) / 4:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        return likeliest_code_page(sample, expected_words)
    return "utf-8"


def check_unpacking(name: object, packed: int, unpacked: int) -> None:
    if unpacked > max(_MOST_PACKING * packed, _UNPACKED_UNCHECKED):
        raise InputError(f"{name}: unpacks to over {_MOST_PACKING} times its size, as no export does. Check it.")


def text_blocks(
    path: Path, encoding: str, size: int, on_share: Callable[[float], None] = lambda share: None
) -> Generator[str, None, None]:
    """The file in blocks of whole lines, about ``size`` characters each, with line ends turned into newlines."""
    with _binary(path) as stream, io.TextIOWrapper(stream, encoding, errors="replace") as text:
        while block := text.read(size):
            rest = "" if block.endswith("\n") else text.readline(LONGEST_LINE)
            if len(rest) == LONGEST_LINE:
                raise InputError(
                    f"{path}: has a line of over {LONGEST_LINE:,} characters. Check that it is a text table."
                )
            raw: Any = getattr(stream, "fileobj", stream)
            check_unpacking(path, raw.tell(), stream.tell())
            on_share(raw.tell() / max(path.stat().st_size, 1))
            yield block + rest


def text_pieces(path: Path, encoding: str, size: int) -> Generator[str, None, None]:
    """The file in pieces of ``size`` characters, for a format that has no lines."""
    with _binary(path) as stream, io.TextIOWrapper(stream, encoding, errors="replace") as text:
        while piece := text.read(size):
            raw: Any = getattr(stream, "fileobj", stream)
            check_unpacking(path, raw.tell(), stream.tell())
            yield piece
