import math
import statistics

import numpy as np
import pytest

from physics.components.registry import KINDS
from physics.components.tube.observation import NEIGHBOUR_EXCESS
from service.intake import take_in
from service.ledger.chunks import Grid
from tests.support import frame, make_plant

STEPS = 400


def excess(readings, index):
    """Over the median of the six nearest in the list, less those that are silent or 250 K colder."""
    nearest = sorted((other for other in range(len(readings)) if other != index), key=lambda it: abs(it - index))[:6]
    sound = [readings[other] for other in nearest if readings[other] > readings[index] - 250]
    return readings[index] - statistics.median(sound) if len(sound) >= 2 else math.nan


@pytest.mark.parametrize("size", [3, 6, 7, 10])
def test_the_excess_is_over_the_median_of_the_sound_neighbours(size):
    random, tags = np.random.default_rng(size), [f"TC{number}" for number in range(size)]
    # Each state lasts for several readings, so that none is a spike.
    states = random.choice([0, -400, np.nan], (size, STEPS // 4 + 1), p=[0.6, 0.2, 0.2]).repeat(4, axis=1)
    readings = random.normal(540, 10, states.shape) + states
    plant = make_plant(tags=dict.fromkeys(tags, "degC"), fluid_temperature='"TC*"')
    model = KINDS[0].model(plant.components, [[]])
    with take_in(plant, [frame(readings.shape[1] - 1, **dict(zip(tags, readings, strict=True)))]) as intake:
        grid = Grid(plant, intake.timeline)
        (chunk,) = grid.chunks(plant.tags_in_use(), grid.first, grid.first + STEPS, STEPS)
    found = model.observe(model.open(lambda: iter([chunk])), chunk, [])[1][:, NEIGHBOUR_EXCESS]

    means = np.array([chunk.traces[tag].mean for tag in tags]).T
    expected = [[excess(step, index) for step in means] for index in range(size)]
    assert np.isfinite(expected).mean() > 0.1
    np.testing.assert_allclose(found, expected, atol=1e-9)
