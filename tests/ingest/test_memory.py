"""A small file takes little memory, or is refused. The files are read in one process of its own, under a cap."""

import gzip
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.ingest.test_layouts import workbook

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The cap and the peak are read as Linux has them")

READER = """
import json, resource, sys
from pathlib import Path
from boilerlife import InputError
from ingest.history import TemporaryHistory
from tests.support import make_plant

# Libraries reserve far more than they touch, so the cap only keeps a failure from harming the machine.
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9, 2 * 10**9))
loader, outcomes = make_plant().loader(), {}
for path in sorted(Path(sys.argv[1]).iterdir()):
    with TemporaryHistory() as history:
        try:
            outcomes[path.name] = f"{loader.load(path, history)[0].rows} rows"
        except InputError as error:
            outcomes[path.name] = str(error)
peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
print(json.dumps([outcomes, peak]))
"""


def with_cells(xml, strings=""):
    """A workbook whose sheet has these rows, and these shared strings."""
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    parts = {
        "xl/worksheets/sheet1.xml": f"<worksheet {space}><sheetData>{xml}</sheetData></worksheet>",
        "xl/sharedStrings.xml": f"<sst {space}>{strings}</sst>",
    }
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Data=[["a"]]))) as plain,
        zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as book,
    ):
        for name, part in ({name: plain.read(name) for name in plain.namelist()} | parts).items():
            book.writestr(name, part)
    return content.getvalue()


def test_memory_follows_the_bytes_sent(tmp_path):
    wide = "time,T," + ",".join(f"c{at}" for at in range(19_000)) + "\n" + "2024-03-15 14:30,540\n" * 50_000
    repeated = with_cells('<row><c t="s"><v>0</v></c></row>' * 50_000, f"<si><t>{'x' * 30_000}</t></si>")
    files = {
        "wide.gz": (gzip.compress(wide.encode()), "50000 rows"),
        "nested.json": (b'{"a":[' + b"[[]]," * 6_000_000 + b"[]]}", "too large for JSON"),
        "corner.xlsx": (with_cells('<row><c r="A1"><v>1</v></c><c r="S1000000"><v>1</v></c></row>'), "over 250 MB"),
        "corner.xls": ((Path(__file__).parent / "data" / "far-corner.xls").read_bytes(), "over 250 MB"),
        "repeated.xlsx": (repeated, "over 250 MB"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    done = subprocess.run([sys.executable, "-c", READER, tmp_path], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    outcomes, peak = json.loads(done.stdout)
    assert {name: outcomes[name] for name, (_, words) in files.items() if words not in outcomes[name]} == {}
    assert peak < 500e6
