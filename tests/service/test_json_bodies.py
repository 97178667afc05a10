"""A JSON batch is read in bounded memory, whatever it holds."""

import json
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import batches
from physics.errors import InputError
from service.api import json_bodies
from tests.support import make_plant

SCALARS = st.none() | st.booleans() | st.integers(-999, 999) | st.text('a"\\,]}°😀 ', max_size=4)
ENTRIES = st.dictionaries(st.sampled_from(["tag", "time", "value", "quality"]), SCALARS)
CAPPED = """
import resource
from fastapi import HTTPException
from physics.errors import InputError
from service.api.json_bodies import readings_in

size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 200_000_000,) * 2)
for size, start, item, end in (
    (31, b'{"readings": [', b"[[[[]]]],", b"0]}"),
    (31, b'{"readings": [[', b"{},", b"0]]}"),
    (31, b'{"other": [', b"{},", b"0]}"),
    (31, b"[", b"{},", b"0]"),
    (12, b'{"readings": [', b'{"value": [' + b"{}," * 5000 + b"0]},", b"0]}"),
):
    try:
        print(sum(1 for _ in readings_in(start + item * (size * 10**6 // len(item)) + end)))
    except HTTPException as refusal:
        print(refusal.status_code)
    except InputError:
        print(422)
"""


@given(st.lists(ENTRIES, max_size=30), st.sampled_from([None, 2]), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_value_by_value_it_reads_what_the_standard_parser_does(entries, indent, encoding):
    text = json.dumps({"from": [1, {}], "readings": entries, "n": 1}, indent=indent, ensure_ascii=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_bodies, "_LARGEST_WHOLE", 0)
        patch.setattr(json_bodies, "_WINDOW", 150)
        assert list(json_bodies.readings_in(text.encode(encoding))) == entries
        for broken in (text[:-1], text + "x"):
            with pytest.raises(InputError, match=r"lacks|after its end"):
                list(json_bodies.readings_in(broken.encode(encoding)))


@pytest.mark.skipif(sys.platform != "linux", reason="The cap is that of Linux")
def test_31_mb_of_small_values_are_read_or_refused_under_a_cap():
    done = subprocess.run([sys.executable, "-c", CAPPED], capture_output=True, text=True, check=False)
    assert done.stdout.split() == ["413", "413", "413", "422", "800"], done.stderr


def test_a_batch_of_several_lots_keeps_each_reject_in_its_place(monkeypatch):
    monkeypatch.setattr(batches, "_LOT", 3)
    entries = [{"tag": "T", "time": 1704067200 + index, "value": float(index)} for index in range(9)]
    entries[4]["time"], entries[8]["tag"] = "soon", "X"
    batch = batches.read_batch(iter(entries), make_plant().read_options(), 1.8e9, None)
    assert (sorted(batch.rejects), batch.readings["T"].values.tolist()) == ([4, 8], [0, 1, 2, 3, 5, 6, 7])
