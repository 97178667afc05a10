"""Every kind of component. A new kind is added here and nowhere else."""

from physics.components.kind import Kind
from physics.components.tube.alarms import METRICS, built_in_rules
from physics.components.tube.description import Tube
from physics.components.tube.explanation import explain
from physics.components.tube.model import TubeModel

KINDS = (Kind("tube", Tube, TubeModel, explain, METRICS, built_in_rules),)
