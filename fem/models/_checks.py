"""Refusing values for which a closed form would give NaN or a wrong sign."""

import numpy as np
from numpy.typing import ArrayLike

from fem.errors import InputError


def require_positive(**values: ArrayLike) -> None:
    for name, value in values.items():
        numbers = np.asarray(value, dtype=float)
        if (wrong := numbers[~(np.isfinite(numbers) & (numbers > 0))]).size:
            raise InputError(f"{name} = {wrong[0]:g} cannot be. Give a positive number.")


def check_description(description: object, signed: tuple[str, ...] = (), may_be_zero: tuple[str, ...] = ()) -> None:
    """Refuse a dataclass with an unknown carrier, or with a number that is not finite or has the wrong sign."""
    for name, value in vars(description).items():
        if name == "carrier":
            if value not in ("electrons", "holes"):
                raise InputError(f"carrier = {value!r} is unknown. Write 'electrons' or 'holes'.")
        elif value is None or (value == 0 and name in may_be_zero):
            continue
        elif name not in signed:
            require_positive(**{name: value})
        elif not np.isfinite(value):
            raise InputError(f"{name} = {value} cannot be. Give a finite number.")
