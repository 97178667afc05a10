"""The [[alert]] tables: rules of the user's own, and changes to the built-in ones."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from physics.components.metrics import Metric, Quantity, Rule, Severity
from physics.components.scope import Duration, Tag, in_unit
from physics.components.sensor import HIGHEST, LOWEST
from physics.errors import listing, suggestion
from physics.units import measures
from physics.units.constants import MINUTE
from physics.units.fields import Name, Section, Switch
from service.plant.members import Member
from service.plant.problems import as_written

_DEFAULT_HYSTERESIS = 0.01
_BLIND = "Until that is mended, do not rely on readings being stored or on alarms being raised."


class ServiceRule(NamedTuple):
    """A rule on the service itself, which goes by the clock and not by readings."""

    title: str
    advice: str
    hold: float
    severity: Severity = "warning"
    # For a rule that waits to see that its fault stays away.
    clear_after: float = 0.0


SERVICE_RULES = {
    "no-data": ServiceRule("No readings arrive", "Check the link to the historian. Nothing is being watched.", 0.0),
    "clock-ahead": ServiceRule(
        "Readings are stamped ahead of the clock",
        "Check the sender's clock and time zone, and the clock of the host that runs this service.",
        0.0,
        clear_after=15 * MINUTE,
    ),
    "source-down": ServiceRule("A source is down", "Check the source and the network to it.", MINUTE / 2),
    "job-failing": ServiceRule("A job of the service keeps failing", "See the service's log.", 5 * MINUTE),
    "disk-filling": ServiceRule("The disk is filling", "Free some space before readings are refused.", 0.0),
    "disk-full": ServiceRule("The disk is full", f"{_BLIND} Free some space.", 0.0, "critical"),
    "store-failing": ServiceRule("The store is failing", f"{_BLIND} Check its disk and its database.", 0.0, "critical"),
    "store-lost": ServiceRule("The store is lost", f"{_BLIND} Move it back, or restore a backup.", 0.0, "critical"),
}
# The others came later, so a plant file may have a rule of its own by such a name.
_RESERVED = ("no-data", "source-down", "job-failing")
# The messages of these cannot rely on the queue, which is in the store.
TOLD_DIRECTLY = ("disk-full", "store-failing", "store-lost")


class AlertTable(Section):
    id: Name
    component: Name | None = None
    tag: Name | None = None
    metric: Name | None = None
    # These three are read once the metric, and so their unit, is known.
    above: Any = None
    below: Any = None
    hysteresis: Any = None
    hold: Duration | None = Field(None, alias="for")
    clear_after: Duration | None = None
    mean_over: Duration | None = None
    severity: Severity | None = None
    description: str | None = Field(None, max_length=1000)
    enabled: Switch = True

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.above is not None and self.below is not None:
            raise ValueError("has both above and below. Write a rule for each.")
        if self.tag and (self.component or self.metric):
            raise ValueError("has a tag beside a component or a metric. Keep either the tag or those.")
        return self

    @property
    def limit_key(self) -> str:
        return "above" if self.below is None else "below"

    def settings(self) -> dict[str, Any]:
        """The fields of a Rule that it states, other than those with the metric's unit."""
        given = {name: getattr(self, name) for name in ("hold", "clear_after", "mean_over", "severity")}
        return {name: value for name, value in (given | {"advice": self.description}).items() if value is not None}


class RuleBook:
    """Applies the tables, in order, to the members' built-in rules."""

    def __init__(self, members: Sequence[Member], tags: Mapping[str, Tag], atmosphere: float) -> None:
        self._members, self._tags, self._atmosphere = members, tags, atmosphere
        self._rules = {member: {rule.id: rule for rule in member.rules} for member in members}
        self._built_in = {rule.id for member in members for rule in member.rules}
        self._by_id = {(member.is_sensor, member.component.id): member for member in members}
        self._seen: set[tuple[str, str | None, str | None]] = set()
        self.service_rules = dict(SERVICE_RULES)

    def members(self) -> tuple[Member, ...]:
        return tuple(replace(member, rules=tuple(rules.values())) for member, rules in self._rules.items())

    def apply(self, table: AlertTable) -> None:
        """Raises ValueError, with a sentence, for a table that cannot be applied."""
        if (identity := (table.id, table.component, table.tag)) in self._seen:
            raise ValueError("this id is repeated. Give each rule its own.")
        self._seen.add(identity)
        is_own = table.id not in _RESERVED and (table.metric or table.tag or table.component)
        if table.id in SERVICE_RULES and not is_own:
            self._change_service_rule(table)
        elif table.metric or (table.tag and table.id not in self._built_in):
            self._add(table)
        else:
            self._change(table)

    def _chosen(self, table: AlertTable) -> Iterable[Member]:
        name = table.tag or table.component
        if name is None:
            return self._members
        if (bool(table.tag), name) not in self._by_id:
            components = [name for is_sensor, name in self._by_id if not is_sensor]
            key, known = ("tag", self._tags) if table.tag else ("component", components)
            advice = suggestion(name, known, f"Choose from {listing(known)}.")
            raise ValueError(f'{key} = "{name}" is not a {key} of this plant. {advice}')
        return [self._by_id[bool(table.tag), name]]

    def _add(self, table: AlertTable) -> None:
        if table.above is None and table.below is None:
            raise ValueError("it has no limit. Add above or below.")
        for member, metric in self._metrics(table):
            limit = self._value(table, table.limit_key, metric)
            hysteresis = metric.quantity.hysteresis or _DEFAULT_HYSTERESIS * abs(limit)
            title, is_below = f"Limit {table.id} is passed", table.below is not None
            rule = Rule(table.id, metric, limit, "warning", title, "", is_below, hysteresis=hysteresis)
            self._put(member, rule, table)

    def _metrics(self, table: AlertTable) -> list[tuple[Member, Metric]]:
        members = self._chosen(table)
        if table.tag:
            return [(member, _reading(table.tag, self._tags[table.tag], table.below is not None)) for member in members]
        offered = [(member, metric) for member in members if not member.is_sensor for metric in member.kind.metrics]
        found = [(member, metric) for member, metric in offered if metric.name == table.metric]
        if not found:
            names = dict.fromkeys(metric.name for _, metric in offered)
            advice = suggestion(str(table.metric), names, f"Choose from {listing(names, 30)}.")
            raise ValueError(f'metric = "{table.metric}" is not a metric. {advice}')
        return found

    def _change(self, table: AlertTable) -> None:
        found = [(member, rule) for member in self._chosen(table) if (rule := self._rules[member].get(table.id))]
        if not found:
            known = sorted({*self._built_in, *SERVICE_RULES} - {table.id})
            advice = suggestion(table.id, known, "For a rule of your own, add a metric or a tag.")
            raise ValueError(f"it has no metric, and no built-in rule of that id applies here. {advice}")
        for member, rule in found:
            if getattr(table, "above" if rule.is_below else "below") is not None:
                raise ValueError(f"this rule's limit is written as {'below' if rule.is_below else 'above'}.")
            has_limit = getattr(table, table.limit_key) is not None
            limit = self._value(table, table.limit_key, rule.metric) if has_limit else rule.limit
            self._put(member, replace(rule, limit=limit), table)

    def _put(self, member: Member, rule: Rule, table: AlertTable) -> None:
        changes = table.settings()
        if table.hysteresis is not None:
            changes["hysteresis"] = self._value(table, "hysteresis", rule.metric)
        if table.mean_over and rule.metric.from_summary:
            raise ValueError(f"mean_over does not go with {rule.metric.name}, which moves slowly. Remove it.")
        if table.hold and rule.metric.is_forecast:
            raise ValueError(f"for does not go with {rule.metric.name}, which has no history. Remove it.")
        self._rules[member][rule.id] = replace(rule, **changes)
        if not table.enabled:
            del self._rules[member][rule.id]

    def _change_service_rule(self, table: AlertTable) -> None:
        own = {"clear_after"} if SERVICE_RULES[table.id].clear_after else set()
        if stray := table.model_fields_set - {"id", "hold", "severity", "description", "enabled", *own}:
            raise ValueError(f"{min(stray)} does not go with this built-in rule. Remove it, or choose another id.")
        self.service_rules[table.id] = SERVICE_RULES[table.id]._replace(**table.settings())
        if not table.enabled:
            del self.service_rules[table.id]

    def _value(self, table: AlertTable, key: str, metric: Metric) -> float:
        written, is_difference = getattr(table, key), key == "hysteresis"
        try:
            if metric.name == "reading":
                value = in_unit(written, self._tags[str(table.tag)].unit, None if is_difference else self._atmosphere)
            else:
                measure = metric.quantity.measure
                value = (measure.difference() if is_difference else measure).read(written, self._atmosphere)
            if not (0 if is_difference else -1e300) <= value < 1e300:
                raise ValueError("is out of range. Write a finite number, and for a hysteresis not a negative one.")
        except ValueError as error:
            raise ValueError(f"{key} = {as_written(written)} {error}") from None
        return value


def _reading(name: str, tag: Tag, is_below: bool) -> Metric:
    """A tag's own value, in its own unit."""
    unit = tag.unit.text if tag.unit else ""
    quantity = Quantity(measures.RATIO, unit, lambda value, _: f"{value:.5g} {unit}")
    row = LOWEST if is_below else HIGHEST
    return Metric("reading", "the reading", quantity, row, lowest_is_worst=is_below, in_step="worst")
