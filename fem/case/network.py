"""The `network` table of a case."""

from pydantic import Field

from fem.case.table import Table


class Network(Table):
    """Random sticks between two electrodes."""

    length_um: float = Field(gt=0, description="Distance between the electrodes.")
    width_um: float = Field(gt=0, description="Width of the channel.")
    stick_um: float = Field(gt=0, description="Length of a tube.")
    density_per_um2: float = Field(gt=0, description="Tubes per area.")
    trials: int = Field(default=20, ge=1, description="Number of random networks.")
    seed: int = Field(default=0, ge=0, description="Seed of the random numbers.")
