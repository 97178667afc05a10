"""The ledger: a pure function of the plant file and the readings, worked out chunk by chunk."""

import datetime as dt
from collections.abc import Callable, Iterator
from functools import partial

from ingest.grid import to_grid
from ingest.readings import MICROSECONDS
from physics.arrays import Records
from physics.components.conditions import Conditions
from physics.components.kind import Model
from physics.components.results import Assessment, ComponentResult
from physics.components.status import urgency
from physics.errors import InputError
from physics.version import VERSION
from service.intake import Data, Intake, take_in
from service.plant.plant import Plant

# A chunk holds about this many values per channel, whatever the history's length.
_CHUNK_VALUES = 2_000_000
_SHORTEST_CHUNK, _LONGEST_CHUNK = 60, 30_000

# Is told the share of the work that is done, from 0 to 1.
Progress = Callable[[float], None]


def assess(plant: Plant, sources: list[Data], progress: Progress | None = None) -> Assessment:
    if not plant.components:
        raise InputError(f"{plant.origin}: has no component to assess. Add a [[tube]]; `boilerlife init` shows how.")
    with take_in(plant, sources) as intake:
        models = [kind.model(components) for kind, components in plant.components_by_kind.items()]
        states = replay(plant, intake, models, progress=progress)
        end = intake.end / MICROSECONDS
        results = [
            result
            for model, state in zip(models, states, strict=True)
            for result in model.summarise(state, end, plant.settings.status)
        ]
        return Assessment(
            plant=plant.name,
            start=_moment(intake.start),
            end=_moment(intake.end),
            plant_version=plant.version,
            program_version=VERSION,
            components=_ranked(results),
            warnings=[*plant.warnings, *intake.warnings],
        )


def replay(
    plant: Plant, intake: Intake, models: list[Model], chunk_steps: int | None = None, progress: Progress | None = None
) -> list[Records]:
    """Each model's state after the whole history. It does not depend on ``chunk_steps``."""
    walk = partial(chunks, plant, intake, chunk_steps or chunk_length(plant, models))
    states = [model.open(walk) for model in models]
    for chunk in walk():
        states = [model.advance(state, chunk) for model, state in zip(models, states, strict=True)]
        if progress:
            done = (chunk.first_step + chunk.steps) * chunk.step - chunk.start
            progress(min(done / max(chunk.end - chunk.start, 1.0), 1.0))
    return states


def chunk_length(plant: Plant, models: list[Model]) -> int:
    width = len(plant.tags_in_use()) + max(model.width for model in models)
    return min(max(_CHUNK_VALUES // width, _SHORTEST_CHUNK), _LONGEST_CHUNK)


def chunks(plant: Plant, intake: Intake, chunk_steps: int) -> Iterator[Conditions]:
    """The history on the time grid, from the step of its first reading to that of its last."""
    step, rules, tags = plant.settings.step, plant.tag_rules(), plant.tags_in_use()
    width = round(step * MICROSECONDS)
    stop = intake.end // width + 1
    for first in range(intake.start // width, stop, chunk_steps):
        steps = min(chunk_steps, stop - first)
        windows = {tag: intake.history.window(tag, first * width, (first + steps) * width) for tag in tags}
        yield Conditions(
            step=step,
            first_step=first,
            steps=steps,
            start=intake.start / MICROSECONDS,
            end=intake.end / MICROSECONDS,
            traces={tag: to_grid(*window, rules[tag], step, first, steps) for tag, window in windows.items()},
            first_readings={tag: span[0] / MICROSECONDS for tag, span in intake.spans.items()},
            atmosphere=plant.settings.atmosphere,
            operations=plant.operations,
        )


def _ranked(results: list[ComponentResult]) -> list[ComponentResult]:
    ranks = {result.id: rank for rank, result in enumerate(sorted(results, key=urgency, reverse=True), 1)}
    return [result.model_copy(update={"rank": ranks[result.id]}) for result in results]


def _moment(microseconds: int) -> dt.datetime:
    return dt.datetime.fromtimestamp(0, dt.UTC) + dt.timedelta(microseconds=microseconds)
