"""Whether the lanes should hold many tubes or many steps, and how fast either could be at the most.

Both run the kernel's own stages on the same numbers, but do only the least that an engine must: one temperature profile
and the creep. There is no oxide, no second profile for peaks, no stress, no ledger and no feedback.
"""

import statistics
import time

import numpy as np

from benchmarks.plants import simulated, tube_table
from physics.compiler import compiled
from physics.components.shared.creep import find_creep_on_cubic
from physics.components.tube.batch import BATCH, batch_in, new_room
from physics.components.tube.inputs import Inputs
from physics.components.tube.parameters import tube_records
from physics.components.tube.rates import boundaries_in, cross_section, find_all_round, resistivity_of
from physics.heat.conduction import Layers
from physics.lanes import LANES, double, load, single, store
from physics.threads import CORES, on_all_cores
from service.plant.loading import parse_plant

DAYS, REPEATS = 20, 7
# The rows of the inputs, and of what is kept of each tube's cross-section.
FLUID, GAS, FILM, LOG_PRESSURE = range(4)
AREA_RATIO, SCALE, BASE, LOG_STRESS, GAS_COEFFICIENT, OFFSET = range(6)


def main():
    print(f"One profile and the creep alone, in million tube-steps a second on {CORES} cores, median of {REPEATS} runs")
    for count in (1024, 1):
        compare(count)


def compare(count):
    (tubes, tables), random = records(count), np.random.default_rng(1)
    inputs = random.normal([810, 1300, 3e-4, 16.3], [3, 20, 1e-5, 0.01], (DAYS * 1440, 4)).T.copy()
    sections = [cross_section(tube, 150e-6, 0.0, 0.0) for tube in tubes]
    own = np.zeros((OFFSET + 1, count + LANES))
    own[:, :count] = np.transpose(
        [
            (*each.layers[:3], each.log_stress_per_pressure, tube["slope_gain"], random.uniform(-5, 5))
            for each, tube in zip(sections, tubes, strict=True)
        ]
    )
    given = tubes[:1], tables, sections[0].layers.clad, own, inputs
    runs = [(timed(along_time, count, 1, given), timed(across_tubes, count, LANES, given)) for _ in range(REPEATS + 1)]
    np.testing.assert_allclose(runs[0][0][1].sum(axis=1), runs[0][1][1].ravel()[:count], rtol=1e-5)
    along, across = (statistics.median(rate for rate, _ in each[1:]) / 1e6 for each in zip(*runs, strict=True))
    print(f"Tubes on the same tags, {count:,}: along time {along:.0f}; across tubes {across:.0f}")


def records(count):
    head, _ = simulated(1)
    return tube_records(parse_plant(head + "".join(map(tube_table, range(count)))).components, Inputs())


def timed(layout, count, width, given):
    """The rate, and the sums of creep by lane. One call takes ``width`` tubes at a time."""
    firsts = np.arange(0, count, width)
    creep = np.zeros((len(firsts), LANES))
    cores = min(CORES, len(firsts))
    shares = list(zip(np.array_split(firsts, cores), np.array_split(creep, cores), strict=True))
    started = time.perf_counter()
    on_all_cores(lambda share: compiled(layout)(*given, *share, new_room()), shares)
    return count * DAYS * 1440 / (time.perf_counter() - started), creep


def along_time(tubes, tables, clad, own, inputs, firsts, creep, room):
    batch = batch_in(room[0])
    for place in range(len(firsts)):
        tube = own[:, firsts[place]]
        wall, gas, offset = Layers(tube[AREA_RATIO], tube[SCALE], tube[BASE], clad), tube[GAS_COEFFICIENT], tube[OFFSET]
        for first in range(0, inputs.shape[1], BATCH):
            for at in range(0, BATCH, LANES):
                step = first + at
                fluid, heat = load(inputs[FLUID], step) + offset, load(inputs[GAS], step)
                log_stress = load(inputs[LOG_PRESSURE], step) + tube[LOG_STRESS]
                put(batch, at, single(fluid), single(heat), single(load(inputs[FILM], step)), gas, log_stress)
            add_creep(tubes[0], tables, wall, batch, creep[place])


def across_tubes(tubes, tables, clad, own, inputs, firsts, creep, room):
    batch = batch_in(room[0])
    for place in range(len(firsts)):
        tube = firsts[place]
        ratio, scale, base = load(own[AREA_RATIO], tube), load(own[SCALE], tube), load(own[BASE], tube)
        wall, gas = Layers(single(ratio), single(scale), single(base), clad), single(load(own[GAS_COEFFICIENT], tube))
        for first in range(0, inputs.shape[1], BATCH // LANES):
            for at in range(0, BATCH, LANES):
                step = first + at // LANES
                fluid = single(load(own[OFFSET], tube) + inputs[FLUID, step])
                log_stress = load(own[LOG_STRESS], tube) + inputs[LOG_PRESSURE, step]
                put(batch, at, fluid, inputs[GAS, step], inputs[FILM, step], gas, log_stress)
            add_creep(tubes[0], tables, wall, batch, creep[place])


def put(batch, at, fluid, gas_temperature, film, gas_coefficient, log_stress):
    rows, zero = boundaries_in(batch.mean), fluid * 0.0
    store(rows.fluid, at, fluid)
    store(rows.film_resistance, at, zero + film)
    store(rows.bare_flux, at, gas_coefficient * (gas_temperature - fluid))
    store(rows.gas_coefficient, at, zero + gas_coefficient)
    store(batch.rates.log_stress, at, log_stress)


def add_creep(tube, tables, wall, batch, sums):
    base, clad = resistivity_of(tables, tube["base_table"]), resistivity_of(tables, tube["clad_table"])
    find_all_round(wall, base, clad, BATCH, batch.mean)
    for at in range(0, BATCH, LANES):
        store(batch.midwalls, at, double(load(batch.mean.midwall, at)))
    find_creep_on_cubic(tube, batch.midwalls, batch.rates)
    total = load(sums, 0)
    for at in range(0, BATCH, LANES):
        total = total + load(batch.rates.creep, at)
    store(sums, 0, total)


if __name__ == "__main__":
    main()
