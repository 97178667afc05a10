"""Room for the results of one batch of a tube's steps. Each thread needs its own."""

from typing import NamedTuple

import numpy as np

from physics.arrays import Floats, Record, Records, Singles
from physics.components.shared.creep import Rates
from physics.heat.cross_section import new_terms

# A third of a day at 1 min, and a multiple of LANES.
BATCH = 480
_CACHE_LINE = 64


class Found(NamedTuple):
    """For one channel. Single precision resolves 0.0001 K."""

    fluid: Singles
    flux: Singles
    interface: Singles
    midwall: Singles
    surface: Singles
    bore_stress: Singles
    clad_stress: Singles


class Batch(NamedTuple):
    mean: Found
    peak: Found
    # The mean mid-wall once more, in double precision.
    midwalls: Floats
    rates: Rates
    # What each booked step was charged for gaps, as a share of all that was observed before it.
    gap_shares: Floats
    terms: Floats


# One record of fixed shapes shows the compiler that the rows do not overlap.
_ROOM = np.dtype(
    [
        ("found", np.float32, (2, len(Found._fields), BATCH)),
        ("rates", np.float64, (len(Rates._fields) + 2, BATCH)),
        ("terms", np.float64, new_terms().shape),
    ],
    align=True,
)


def new_room() -> Records:
    memory = np.zeros(_ROOM.itemsize + _CACHE_LINE, np.uint8)
    room = memory[-memory.ctypes.data % _CACHE_LINE :][: _ROOM.itemsize].view(_ROOM)
    room["terms"] = new_terms()
    return room


def found_in(room: Record, channel: int) -> Found:
    rows = room["found"][channel]
    return Found(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6])


def batch_in(room: Record) -> Batch:
    rows = room["rates"]
    rates = Rates(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7])
    return Batch(found_in(room, 0), found_in(room, 1), rows[9], rates, rows[8], room["terms"])
