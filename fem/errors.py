"""The package's own errors. Each message names the cause and the cure."""

from collections.abc import Iterable
from difflib import get_close_matches


class FetfemError(Exception):
    """Base of every error that fetfem raises on purpose."""


class InputError(FetfemError, ValueError):
    """A file, key, flag or value that the user must correct. The command exits with status 2."""


class ComputationError(FetfemError, RuntimeError):
    """Valid input that could not be computed or saved. The command exits with status 1."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or all of them when none is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values())}."
