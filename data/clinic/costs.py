"""What a minute of each kind of delay costs. Only the ratios matter to a schedule."""

from typing import Annotated

from pydantic import Field

from careops.data.clinic.fields import NUMBER
from careops.data.settings import Settings

Cost = Annotated[float, Field(ge=0, le=1e6), NUMBER]


class Costs(Settings):
    waiting: Cost = 1.0  # a patient who came is waiting
    slot_waiting: Cost = 0.0  # an appointment starts late, whether or not the patient came
    idle: Cost = 0.5
    overtime: Cost = 10.0
