"""The `noise` table of a case."""

from pydantic import Field

from fem.case.table import Table


class Noise(Table):
    """Parameters from which a run predicts the low-frequency noise against bias."""

    frequency_Hz: float = Field(default=10.0, gt=0, description="Frequency at which the noise is given.")
