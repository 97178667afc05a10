"""A shell boiler's values step by step, for alerts and trends. NaN is unknown."""

import numpy as np

from physics.arrays import Floats
from physics.components.shell.description import ShellBoiler
from physics.components.shell.running import Running
from physics.components.shell.wear import subcooling_of

(
    SURFACE,
    MIDWALL,
    WATER,
    FLUX,
    FIRING,
    PRESSURE,
    PLATE,
    SPREAD,
    SUBCOOLING,
    CREEP_RATE,
    CREEP,
    WALL,
    SCALE,
) = range(13)


def observe(boiler: ShellBoiler, running: Running, creep: float) -> Floats:
    """[row, step]. ``creep`` is all of the damage at the end of the chunk."""
    times, rates = running.times, running.rates
    done, counts = np.cumsum(times.sensed * rates.creep), times.counts_peak > 0
    return np.stack(
        (
            running.highest(lambda it: it.furnace.fire_side),
            running.highest(lambda it: it.furnace.midwall),
            running.highest(lambda it: it.furnace.water),
            running.highest(lambda it: it.flux),
            running.highest(lambda it: it.heat_input) / boiler.rated_heat_input,
            running.highest(lambda it: it.pressure),
            running.highest(running.plate_face),
            running.highest(running.spread),
            np.where(counts, subcooling_of(boiler, running.flow_temperature(running.mean)), np.nan),
            np.where(times.on_load > 0, rates.creep, np.nan),
            creep - done[-1] + done,
            running.wall,
            running.scale,
        )
    )
