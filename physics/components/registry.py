"""Every kind of component. A new kind is added here and nowhere else."""

from functools import partial

from physics.components.kind import Kind
from physics.components.receiver import alarms as receiver_alarms
from physics.components.receiver import explanation as receiver_explanation
from physics.components.receiver import state as receiver_state
from physics.components.receiver.description import Receiver
from physics.components.receiver.engine import ReceiverEngine
from physics.components.receiver.results import ReceiverResult
from physics.components.shared.separate import SeparateModel
from physics.components.shell import alarms as shell_alarms
from physics.components.shell import explanation as shell_explanation
from physics.components.shell.description import ShellBoiler
from physics.components.shell.engine import ShellModel
from physics.components.shell.results import ShellBoilerResult
from physics.components.sleeve import alarms as sleeve_alarms
from physics.components.sleeve import engine as sleeve_engine
from physics.components.sleeve import explanation as sleeve_explanation
from physics.components.sleeve.description import Sleeve
from physics.components.sleeve.summary import SleeveResult
from physics.components.thick import alarms as thick_alarms
from physics.components.thick import explanation as thick_explanation
from physics.components.thick import state as thick_state
from physics.components.thick.engine import ThickEngine
from physics.components.thick.header import Header
from physics.components.thick.pipe import Pipe
from physics.components.thick.results import HeaderResult, PipeResult
from physics.components.tube import alarms as tube_alarms
from physics.components.tube import explanation as tube_explanation
from physics.components.tube.description import Tube
from physics.components.tube.model import TubeModel

_thick_model = partial(SeparateModel, thick_state.STATE, ThickEngine)
_thick = thick_explanation.explain, thick_alarms.METRICS, thick_alarms.built_in_rules
_sleeve_model = partial(SeparateModel, sleeve_engine.STATE, sleeve_engine.SleeveEngine)
_sleeve = sleeve_explanation.explain, sleeve_alarms.METRICS, sleeve_alarms.built_in_rules
_receiver_model = partial(SeparateModel, receiver_state.STATE, ReceiverEngine)
_receiver = receiver_explanation.explain, receiver_alarms.METRICS, receiver_alarms.built_in_rules
_shell = shell_explanation.explain, shell_alarms.METRICS, shell_alarms.built_in_rules

KINDS = (
    Kind("tube", Tube, TubeModel, tube_explanation.explain, tube_alarms.METRICS, tube_alarms.built_in_rules),
    Kind("header", Header, _thick_model, *_thick, HeaderResult, has_events=True, lags=True),
    Kind("pipe", Pipe, _thick_model, *_thick, PipeResult, has_events=True, lags=True),
    Kind("sleeve", Sleeve, _sleeve_model, *_sleeve, SleeveResult),
    Kind("receiver", Receiver, _receiver_model, *_receiver, ReceiverResult),
    Kind("shell_boiler", ShellBoiler, ShellModel, *_shell, ShellBoilerResult),
)
