"""How a plant file and its data are understood, in words, for `boilerlife check`."""

from collections.abc import Iterable

import numpy as np
from cronsim import CronSim

from ingest.files.cells import printable
from ingest.quality import TagRule
from ingest.readings import MICROSECONDS, ReadReport, as_datetime
from physics.components.conditions import Operation
from physics.components.interventions import Inspection, Maintenance, in_order
from physics.components.metrics import Rule
from physics.errors import listing
from physics.units.display import DISPLAY, DisplayUnits, hours_text
from service.intake import Intake
from service.plant.members import Member
from service.plant.plant import Plant

Section = tuple[str, list[tuple[str, str]]]


def explain_plant(plant: Plant) -> list[Section]:
    settings = plant.settings
    zone = f"times without a zone are {settings.timezone}" if settings.timezone else "every time must carry its zone"
    overview = [
        (
            "Time",
            f"{zone}; steps of {hours_text(settings.step)}; silences up to {hours_text(settings.max_gap)} are bridged",
        ),
        ("Pressure", f"gauge unless marked absolute, over an atmosphere of {settings.atmosphere / 1e3:g} kPa"),
    ]
    overview += [(f"Material {name}", material.description) for name, material in plant.materials.items()]
    for name, operation in plant.operations.items():
        if text := _operation(plant, name, operation):
            overview.append((f"Boiler {name}" if name else "All boilers", text))
    if not plant.components:
        overview.append(("Components", "none yet; add a [[tube]] before you assess"))
    overview += [("Survey", note) for note in plant.survey_notes]
    overview += _service(plant)
    components = [_component(plant, member) for member in plant.members_by_id.values()]
    return [(f"{plant.name} ({plant.origin}, version {plant.version})", overview), _tags(plant), *components]


def _service(plant: Plant) -> list[tuple[str, str]]:
    schedule = [
        (f"Scheduled {name}", CronSim(cron, as_datetime(0)).explain()) for name, cron in plant.settings.schedule
    ]
    sources = [(f"Source {each.id}", f"{each.kind}, every {hours_text(each.every)}") for each in plant.sources]
    sources += [(f"Export {each.id}", f"{each.kind}, every {hours_text(each.every)}") for each in plant.exports]
    destinations = "; ".join(f"{each.name} ({', '.join(each.severities)})" for each in plant.destinations)
    weak = [("Warning", each.weakness) for each in plant.destinations if each.weakness]
    return [*schedule, *sources, ("Alerts go to", destinations or "the service's page and API only"), *weak]


def _component(plant: Plant, member: Member) -> Section:
    component, units = member.component, DISPLAY[plant.settings.display_units]
    own = in_order(each for each in plant.interventions if each.component == component.id)
    dates = dict.fromkeys(plant.local(each.date) for each in own if isinstance(each, Inspection))
    works = [f"{each.action} at {plant.local(each.date)}" for each in own if isinstance(each, Maintenance)]
    lines = member.kind.explain(component, units)
    lines += [(label, listing(found)) for label, found in (("Inspections", dates), ("Maintenance", works)) if found]
    title = f'{member.kind.name} "{component.id}"' + (f" of {component.boiler}" if component.boiler else "")
    return title, [*lines, ("Alerts", _rules(member.rules, units) or "none")]


def _rules(rules: Iterable[Rule], units: DisplayUnits) -> str:
    return "; ".join(
        f"{rule.id} {'below' if rule.is_below else 'above'} {rule.metric.quantity.text(rule.limit, units)}"
        + (f" for {hours_text(rule.hold)}" if rule.hold else "")
        for rule in rules
    )


def _operation(plant: Plant, name: str | None, operation: Operation) -> str:
    parts = [f"out from {plant.local(start)} to {plant.local(end)}" for start, end in operation.outages]
    if operation.running_tag and (unit := plant.tags[operation.running_tag].unit):
        parts.insert(0, f"on load while {operation.running_tag} is above {operation.running_above:g} {unit.text}")
    elif name:
        parts.insert(0, "no running test, so always on load")
    return "; ".join(parts)


def _tags(plant: Plant) -> Section:
    rules, lines = plant.tag_rules, []
    used = {member.component.id: member.rules for member in plant.members if member.is_sensor}
    for name in (name for name in used if name in rules):
        tag, rule = plant.tags[name], rules[name]
        parts = [tag.unit.text if tag.unit else "", tag.description]
        if np.isfinite(rule.high):
            parts.append(f"possible from {rule.low:.5g} to {rule.high:.5g}")
        if tag.max_gap or rule.is_stepped:
            parts.append(f"{'held' if rule.is_stepped else 'joined by lines'} for up to {hours_text(rule.max_gap)}")
        parts.append(_rules((each for each in used[name] if each.metric.name == "reading"), DISPLAY["SI"]))
        lines.append((name, "; ".join(filter(None, parts))))
    for name, tag in plant.made_tags.items():
        lines.append(
            (
                name,
                f"the median of {listing(tag.median)}"
                if tag.median
                else f"the first good one of {listing(tag.fallback)}",
            )
        )
    unused = [name for name in rules if name not in used]
    return "Tags", [*lines, ("Not used", listing(unused))] if unused else lines


def explain_data(plant: Plant, intake: Intake) -> list[Section]:
    start, end = (plant.local(time / MICROSECONDS) for time in (intake.timeline.start, intake.timeline.end))
    span = f"Readings from {start} to {end}"
    rules = plant.tag_rules
    tags = [(tag, _tag_in_data(plant, intake, tag, rules[tag])) for tag in plant.tags_in_use() or rules]
    return [*(explain_file(plant, report) for report in intake.reports), (span, tags)]


def explain_file(plant: Plant, report: ReadReport) -> Section:
    first, last = (plant.local(time / MICROSECONDS) for time in report.span or (0, 0))
    spacing = f", about every {hours_text(float(np.median(report.spacings)) / MICROSECONDS)}" if report.spacings else ""
    options = plant.read_options()
    lists = {
        "Tags found": list(report.tags),
        "Not here": [tag for tag in plant.tags_in_use() if tag not in report.tags],
        "Not declared": [printable(name) for name in report.series if not options.names.find(name)],
    }
    return report.name, [
        ("Layout", "; ".join(report.layout)),
        ("Rows", f"{report.rows:,}" + (f", from {first} to {last}{spacing}" if report.span else "")),
        *((label, listing(names, 12)) for label, names in lists.items() if names),
        *([("Beware", report.caution)] if report.caution else []),
        *(("Rejected", line) for line in report.reject_lines()),
    ]


def _tag_in_data(plant: Plant, intake: Intake, tag: str, rule: TagRule) -> str:
    if tag not in intake.timeline.spans:
        return "no good reading"
    unit, span = plant.tags[tag].unit, (intake.timeline.end - intake.timeline.start) / MICROSECONDS
    count, low, high, joined, spacings, narrowly_missed = 0, np.inf, -np.inf, 0.0, [], 0.0
    times, values = np.zeros(0, np.int64), np.zeros(0)
    for piece_times, piece_values in intake.timeline.history.walk(tag):
        good = piece_values[~np.isnan(piece_values)]
        count, low, high = count + len(good), good.min(initial=low), good.max(initial=high)
        times, values = np.append(times[-1:], piece_times), np.append(values[-1:], piece_values)
        silences = np.diff(times) / MICROSECONDS
        ends = values[:-1] if rule.is_stepped else values[:-1] + values[1:]
        joined += silences[(silences <= rule.max_gap) & ~np.isnan(ends)].sum()
        if len(silences):
            spacings.append(float(np.median(silences)))
            narrowly_missed += silences[(silences > rule.max_gap) & (silences < 1.5 * spacings[-1])].sum()
    spacing = f", every {hours_text(float(np.median(spacings)))}" if spacings else ""
    is_tight = narrowly_missed > 0.01 * span
    return (
        f"{count:,} good, {low:.5g} to {high:.5g} {unit.text if unit else ''}{spacing}; covers "
        f"{hours_text(joined)} of {hours_text(span)}{'. Raise max_gap above that spacing' if is_tight else ''}"
    )
