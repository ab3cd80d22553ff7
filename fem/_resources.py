"""Where the shipped case files and geometries are."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """The folder `cases` or `geometries`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "_data" / folder
    return installed if installed.is_dir() else package.parent / folder
