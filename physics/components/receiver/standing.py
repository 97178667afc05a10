"""What follows from a receiver's state, station by station."""

import numpy as np

from physics.arrays import Floats, Record, Records
from physics.codes import asme_b31_1
from physics.components.receiver import wear
from physics.components.receiver.checks import StationChecks, check_station
from physics.components.receiver.description import Receiver
from physics.components.receiver.state import EXPANSION, PEAK_DAYS
from physics.components.shared.creep import mean_share
from physics.components.shared.cycles import DESIGN, GAP_DESIGN, GAP_MEAN
from physics.components.shared.fatigue_totals import Counted, Fatigue, count_up
from physics.heat.conduction import Radii
from physics.lazily import cached_property


class Standing:
    def __init__(self, receiver: Receiver, record: Record, laws: Records, states: Records) -> None:
        self.receiver, self.record, self.laws, self.states, self.state = receiver, record, laws, states, states[0]
        self.metal, self.stations = receiver.metal, states["stations"][0][: receiver.stations]

    @cached_property
    def places(self) -> Floats:
        """From the inlet."""
        return self.receiver.heated_length * self.receiver.flux_profile.stations(self.receiver.stations).places

    @cached_property
    def radii(self) -> Radii:
        now = wear.wear_of(self.record, self.state).shape
        return wear.radii_of(self.record, self.state, now.oxide, now.wastage)

    @property
    def uncharged_time(self) -> float:
        """Prior service whose creep is not stated."""
        initial = self.receiver.initial
        return float(initial.hours * (initial.creep_damage is None) + self.state["unrecorded_time"])

    @property
    def stated_creep(self) -> tuple[float, float]:
        """On the minimum and the mean curve, as the next two are. None of them is eased."""
        stated = (self.receiver.initial.creep_damage or 0.0) * self.receiver.easing
        return stated, stated * mean_share(self.metal) if stated else 0.0

    @property
    def prior_creep(self) -> tuple[float, float]:
        state, stated = self.state, self.stated_creep
        share = self.uncharged_time / state["duty_time"] if state["duty_time"] else 0.0
        return stated[0] + share * state["duty_creep"], stated[1] + share * state["duty_creep_mean"]

    @property
    def creep(self) -> tuple[float, float]:
        state, prior = self.state, self.prior_creep
        return prior[0] + state["creep"] + state["gap_creep"], prior[1] + state["creep_mean"] + state["gap_creep_mean"]

    @cached_property
    def _counted(self) -> Counted:
        return count_up(self.laws, np.arange(1), self.stations)

    @cached_property
    def observed_fatigue(self) -> Floats:
        observed: Floats = (self._counted.closed + self._counted.open)[:, 0, DESIGN]
        return observed

    @cached_property
    def fatigue(self) -> Fatigue:
        """Of the station that has most. Each day of sunshine is a start."""
        worst, days = int(self.observed_fatigue.argmax()), int(self.state["sunny_days"])
        found = Fatigue.of(self._counted, worst, 0, self.stations[worst], self.receiver.initial, self.metal, days)
        gaps = self.state["fatigue"][0]
        prior = (
            found.prior[0],
            found.prior[1] * (1 if self.receiver.initial.fatigue_damage is None else self.receiver.easing),
        )
        return found._replace(gap=(gaps[GAP_DESIGN], gaps[GAP_MEAN]), prior=prior)

    @cached_property
    def damages(self) -> tuple[Floats, Floats]:
        """Each station's creep and fatigue on the design curves. Gaps and prior service go as what was observed."""
        creep = _shared_out(self.creep[0] / self.receiver.easing, self.stations["creep"])
        return creep, _shared_out(self.fatigue.damage, self.observed_fatigue)

    @cached_property
    def equivalent_cycles(self) -> float:
        """Of B31.1, by the fifth power of each range of the bowing stress over the greatest."""
        counted = count_up(self.laws, np.array([1]), self.states["stations"][0][EXPANSION:])
        greatest = max(self.stations["bowing_stress_max"][int(self.record["peak_station"])], 1.0)
        observed = (counted.closed + counted.open)[0, 0, DESIGN] / greatest**asme_b31_1.CYCLE_EXPONENT
        with_gaps = 1 + self.state["gap_time"] / max(self.state["observed_time"], 1.0)
        return float(self.receiver.initial.starts + observed * with_gaps)

    @property
    def range_factor(self) -> float:
        return self.receiver.range_factor or asme_b31_1.range_factor(self.equivalent_cycles)

    @cached_property
    def service(self) -> Floats | None:
        """[PEAK_MIDWALL or PEAK_BOWING, station]: the second highest of the last days, so that one bad day passes."""
        days = min(int(self.state["sunny_days"]), PEAK_DAYS)
        peaks: Floats = np.sort(self.state["day_peaks"][:days, :, : self.receiver.stations], axis=0)
        return peaks[-2 if days > 2 else -1] if days else None

    @cached_property
    def checks(self) -> list[StationChecks]:
        if self.service is None:
            return []
        each = zip(self.places.tolist(), *self.service.tolist(), strict=True)
        return [
            check_station(self.receiver, self.radii, at, hot, bowing, self.range_factor) for at, hot, bowing in each
        ]


def _shared_out(total: float, observed: Floats) -> Floats:
    found: Floats = total * (observed / observed.max() if observed.any() else np.ones(len(observed)))
    return found
