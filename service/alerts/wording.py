"""An episode in words: what happened, where, by how much, and what to check."""

import math

from physics.components.metrics import DURATION, SHARE, TEMPERATURE, TEMPERATURE_DIFFERENCE
from physics.units.display import DISPLAY, hours_text
from service.alerts.watches import Episode
from service.plant.plant import Plant


def place(episode: Episode) -> str:
    component = episode.member.component
    if episode.member.is_sensor:
        return f"tag {component.id}"
    more = f" and {episode.parts - 1} more" if episode.parts > 1 else ""
    return component.id if episode.part == component.id else f"{component.id}, tube {episode.part}{more}"


def message(plant: Plant, episode: Episode) -> str:
    rule = episode.rule
    advice = rule.advice or "Check the sensors that it rests on, and then how the boiler is being run."
    extent = _time_spent(plant, episode) if rule.metric.quantity is DURATION else _excess(plant, episode)
    return f"{rule.title}: {place(episode)}. {extent} {advice}"


def _time_spent(plant: Plant, episode: Episode) -> str:
    spent, limit = hours_text(episode.peak), hours_text(episode.rule.limit)
    verb = "has been" if episode.ended is None else "was"
    return (
        f"It {verb} {spent} on load {episode.rule.metric.label}, and passed {limit} at {plant.local(episode.started)}."
    )


def _excess(plant: Plant, episode: Episode) -> str:
    rule, units = episode.rule, DISPLAY[plant.settings.display_units]
    quantity = rule.metric.quantity
    what = rule.metric.label + (f", as a mean over {hours_text(rule.mean_over)}," if rule.mean_over else "")
    verb, side = ("fell to", "under") if rule.is_below else ("reached", "over")
    by = (TEMPERATURE_DIFFERENCE if quantity is TEMPERATURE else quantity).text(abs(episode.peak - rule.limit), units)
    peak, limit = quantity.text(episode.peak, units), quantity.text(rule.limit, units)
    latest = quantity.text(episode.value, units) if math.isfinite(episode.value) else peak
    now = f" It is now {latest}." if episode.ended is None and latest != peak else ""
    # A difference of two percentages would be read as a ratio.
    by = "" if quantity is SHARE else f"{by} "
    against = f", which is {by}{side} the limit of {limit}" if rule.limit else ""
    return f"From {plant.local(episode.started)} {what} {verb} {peak}{against}.{now}"


def recovery(plant: Plant, episode: Episode) -> str:
    quantity, when = episode.rule.metric.quantity, plant.local(episode.ended or 0.0)
    if quantity is DURATION or not math.isfinite(episode.value):
        return f"It was over at {when}."
    return f"Back inside the limit at {when}, at {quantity.text(episode.value, DISPLAY[plant.settings.display_units])}."
