"""What an assessment reports of a header or a pipe."""

from physics.components.results import ComponentResult, OpenCycle, SpectrumBin


class ThickResult(ComponentResult):
    wall_difference_max_k: float | None
    pressure_factor: float
    thermal_factor: float
    weld_factor: float
    time_constant_min: float
    # With those of ``initial``. The other counts are of the history alone.
    starts: int
    cold_starts: int
    warm_starts: int
    hot_starts: int
    stops: int
    trips: int
    quenches: int
    # At the last reading.
    ramp_rate_k_min: float | None = None
    allowable_heating_rate_k_min: float | None = None
    allowable_cooling_rate_k_min: float | None = None
    open_cycles: list[OpenCycle]
    cycle_spectrum: list[SpectrumBin]


class HeaderResult(ThickResult):
    ligament_efficiency: float


class PipeResult(ThickResult):
    equivalent_cycles: float
    range_factor: float
    expansion_stress_mpa: float | None
    allowable_expansion_stress_mpa: float | None
