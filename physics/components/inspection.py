"""A measurement of a component, from the plant file or the API."""

from typing import Annotated, Self

from pydantic import model_validator

from physics.components.scope import Moment
from physics.units import measures
from physics.units.fields import Name, Section, quantity


class Inspection(Section):
    component: Name
    # One tube of a bank, by its tag. Without it the measurement stands for all of them.
    tube: Name | None = None
    date: Moment
    wall: Annotated[float, quantity(measures.LENGTH.within(1e-4, 0.5))] | None = None
    oxide: Annotated[float, quantity(measures.LENGTH.within(0, 0.02))] | None = None
    description: str = ""

    @model_validator(mode="after")
    def _measures_something(self) -> Self:
        if self.wall is None and self.oxide is None:
            raise ValueError("has no measurement. Add wall, oxide or both.")
        return self
