"""Running a kernel over many tubes on all cores."""

from collections.abc import Callable, Sequence

import numpy as np

from physics.arrays import Floats, Integers, Records
from physics.compiler import compiled
from physics.components.conditions import Conditions
from physics.components.shared.timekeeping import Clock
from physics.components.tube.batch import new_room
from physics.components.tube.neighbours import observe_neighbours
from physics.components.tube.rates import Tables
from physics.components.tube.series import Series, steps_of
from physics.threads import CORES, on_all_cores

# Threads take the tubes in shares of at least this many tube-steps, to be worth a call; and in this many shares
# each, so that a core which is busy elsewhere holds nobody up.
_LEAST_SHARE, _SHARES_PER_CORE = 100_000, 8


def in_shares(
    kernel: Callable[..., None], conditions: Conditions, by_tube: Sequence[Records], tables: Tables, series: Series
) -> None:
    clock, count = Clock(conditions.step, conditions.first_step, conditions.end), len(by_tube[0])
    shares = _share_count(count, conditions.steps)
    run = compiled(kernel)

    def run_share(own: tuple[Records, ...]) -> None:
        run(*own, tables, series, clock, new_room())

    on_all_cores(run_share, list(zip(*(np.array_split(each, shares) for each in by_tube), strict=True)))


def compare_neighbours(bank: Records, series: Series, seen: Floats) -> None:
    run, steps = compiled(observe_neighbours), steps_of(series)

    def run_share(chosen: Integers) -> None:
        run(bank, chosen, series, seen)

    on_all_cores(run_share, np.array_split(np.arange(len(bank)), _share_count(len(bank), steps)))


def _share_count(tubes: int, steps: int) -> int:
    return max(min(tubes, tubes * steps // _LEAST_SHARE, _SHARES_PER_CORE * CORES), 1)
