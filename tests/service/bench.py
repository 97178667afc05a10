"""A store and its ledger in the test's own process, and plants and readings to put on it."""

import json
import time
from itertools import pairwise

import numpy as np
import pandas as pd
from sqlalchemy import select

import boilerlife
from ingest.quality import TagRule
from ingest.readings import Series
from service.alerts.announcing import announce
from service.alerts.views import alert_views, alerts_in_order
from service.ledger.keeper import Keeper
from service.ledger.live_alarms import LiveAlarms
from service.plant.loading import parse_plant
from service.store import tables
from service.store.history import StoredHistory
from service.store.readings import add_batch
from tests.support import BOILER, FROM_FLOW, GAS_HEAT, START, assert_same, frame, plant_text, tube_text

HOOK = '[[webhook]]\nurl = "http://127.0.0.1:9/never-sent"\n'


def rule(**keys):
    """An [[alert]] on the default tube, whose surface is as hot as its steam. Values are TOML."""
    keys = {"id": '"hot"', "component": '"sh"', "metric": '"surface_temperature"', "above": '"600 degC"'} | keys
    return "[[alert]]\n" + "".join(f"{key.strip('_')} = {value}\n" for key, value in keys.items() if value is not None)


def minutes(*temperatures, after=0, ending_now=False, tag="T", **columns):
    """Readings a minute apart, at 5 MPa, at which no built-in rule fires below 629 °C."""
    readings = frame((after + np.arange(len(temperatures))) / 60, **{"P": 5.0, tag: list(temperatures)} | columns)
    if ending_now:
        readings.index += pd.Timestamp.now("UTC").floor("min") - readings.index[-1]
    return readings


def two_part_plant(step="10 min", tables="", **changes):
    """A bank with prior service, and a tube that shares none of its tags."""
    other = tube_text(id='"other"', pressure='"P2"', fluid_temperature='"T2"', heat='{ flux = "40 kW/m2" }')
    bank = {"fluid_temperature": '["T", "T_IN", "T3"]', "heat": GAS_HEAT, "boiler": '"U1"', **FROM_FLOW}
    bank |= {"initial": '{ hours = "30000 h" }', "wastage_rate": '"0.3 mm/year"'}
    tags = {"T2": "degC", "T3": "degC", "P2": '{ unit = "MPa", max_gap = "5 h", interpolation = "step" }'}
    return plant_text(f'step = "{step}"', BOILER + other + tables, tags, **bank | changes)


def rough_readings(seed, days=45):
    """At uneven times, with stops, silences, sentinels and spikes."""
    random = np.random.default_rng(seed)
    hours = np.cumsum(random.choice([0.02, 0.15, 0.4, 3], 8 * 24 * days, p=[0.2, 0.5, 0.295, 0.005]))
    hours = hours[hours < 24 * days]
    is_on = np.sin(hours / 30) > -0.8

    def noisy(level, spread):
        values = level + random.normal(0, spread, len(hours))
        faults = random.choice([0, np.nan, -9999, 3 * spread + 200], len(hours), p=[0.94, 0.05, 0.005, 0.005])
        return values + faults

    steam = {tag: noisy(np.where(is_on, 545, 300), 6) for tag in ("T", "T_IN", "T3", "T2")}
    # One freezes for a day and a half, and another goes open for as long.
    steam["T3"][(hours > 100) & (hours < 136)], steam["T2"][(hours > 150) & (hours < 186)] = 547.0, 850.0
    others = {"GAS": noisy(900, 20), "FLOW": noisy(150, 3), "P": noisy(12, 0.1), "P2": noisy(11, 0.1)}
    return frame(hours, **steam, **others, FIRING=100.0 * is_on)


def plain_episodes(times, values, limit, hold, hysteresis):
    """The seconds at which each starts, fires and ends, by the manual's words and none of the product's code."""
    minutes_between = [np.arange(a // 60 + 1, -(-b // 60)) * 60 for a, b in pairwise(times) if b - a > 60]
    every = np.unique(np.concatenate([times, *minutes_between]))
    episodes, since, fired = [], None, None
    for moment, value, is_read in zip(every, np.interp(every, times, values), np.isin(every, times), strict=True):
        if fired is None:
            since = None if value <= limit else moment if since is None else since
            fired = since + hold if since is not None and moment - since >= hold else None
        elif is_read and value <= limit - hysteresis:
            episodes.append((since, fired, moment))
            since = fired = None
    return episodes + ([(since, fired, None)] if fired is not None else [])


def seconds_of(alert):
    moments = alert.started_at, alert.fired_at, alert.ended_at
    return tuple(moment and round((moment - START).total_seconds(), 3) for moment in moments)


class Bench:
    def __init__(self, store):
        self.store, self.keeper, self.plant, self.alarms = store, Keeper(store), None, None

    def use(self, text):
        self.plant = parse_plant(text)
        return self

    def add(self, readings):
        columns = {tag: readings[tag].dropna().sort_index() for tag in readings}
        series = {tag: Series(each.index.as_unit("us").asi8, each.to_numpy(float)) for tag, each in columns.items()}
        return add_batch(self.store, series, self.plant.tag_rules if self.plant else dict.fromkeys(series, TagRule(60)))

    def live(self, readings=None):
        if readings is not None:
            self.add(readings)
        return self.keeper.update(lambda: self.plant, "live")

    def alarm(self, readings=None):
        """A step of the live alarms alone."""
        if readings is not None:
            self.add(readings)
        if self.alarms is None or self.alarms.plant is not self.plant:
            self.alarms = LiveAlarms(self.store, self.plant)
        return self.alarms.step()

    def assess(self):
        return self.keeper.update(lambda: self.plant, "request")

    def assert_matches_files(self, *readings):
        stored, direct = self.assess(), boilerlife.assess(self.plant, *readings)
        assert (stored.start, stored.end) == (direct.start, direct.end)
        assert_same(stored.model_dump()["components"], direct.model_dump()["components"], 1e-9)
        assert [each for each in stored.warnings if "Counted" in each] == [
            it for it in direct.warnings if "Counted" in it
        ]
        return stored

    def rows(self, table):
        with self.store.reading() as connection:
            return connection.execute(select(table).order_by(*table.primary_key)).mappings().all()

    def stored(self, tag):
        with self.store.reading() as connection:
            return StoredHistory(self.store, connection).read([tag], 0, 2**62)[tag]

    def alerts(self, rule=None):
        with self.store.reading() as connection:
            found = alert_views(connection, connection.execute(alerts_in_order()).mappings().all(), time.time())
        return sorted((alert for alert in found if rule in (None, alert.rule)), key=lambda alert: alert.started_at)

    def states(self, rule="hot"):
        return [alert.state for alert in self.alerts(rule)]

    def messages(self, rule=None):
        """Those that wait a few seconds too."""
        with self.store.writing() as connection:
            announce(connection, self.plant, time.time() + 11)
        bodies = [json.loads(row["body"]) for row in self.rows(tables.deliveries)]
        return [body for body in bodies if rule in (None, body["rule"])]

    def pages(self, rule="hot"):
        return [body["state"] for body in self.messages(rule)]
