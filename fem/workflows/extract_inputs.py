"""Which files to read: those named, those in folders, and those of a listing."""

import os
import re
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from fem.errors import InputError
from fem.measurements import Entry, read_listing

Name: TypeAlias = str | PathLike[str]

MAX_FILES = 100_000
SUMMARY_FILE = "extraction.json"
OUTPUT_FILES = (SUMMARY_FILE, "parameters.csv", "series.csv", "tidy.csv", "report.html")
_NOT_DATA = re.compile(
    r"(?i)[.~].*|thumbs\.db|desktop\.ini|(readme|licen[cs]e)(\..*)?"
    r"|.*\.(png|jpe?g|gif|bmp|tiff?|svg|pdf|html?|md|docx?|pptx?|opju?|zip|gz|py|ipynb|m|toml|json|geo|msh|vtu)"
)


def find_files(paths: Iterable[Name], listing: Name | None = None) -> list[Entry]:
    """Each file once, in the order given, with what the listing says of it. A folder is searched to any depth."""
    listed = read_listing(Path(listing)) if listing is not None else []
    known: dict[str, Entry] = {}
    for entry in listed:
        if known.setdefault(os.path.realpath(entry.path), entry) != entry:
            raise InputError(f"{listing}: {entry.path.name} is listed twice, with different values. Keep one row.")
    found: dict[str, Entry] = {}
    for path in map(Path, paths):
        for file in _files_in(path) if os.path.isdir(path) else [path]:  # noqa: PTH112 - Path's can raise
            found.setdefault(key := os.path.realpath(file), known.get(key, Entry(file)))
            if len(found) > MAX_FILES:
                raise InputError(f"{path}: more than {MAX_FILES:,} files. Check the folder, or take it in parts.")
    found |= known
    if listing is not None:
        found.pop(os.path.realpath(listing), None)
    if not found:
        raise InputError("No file was given. Name measured files or a folder, or give a table of them with --listing.")
    return list(found.values())


def _files_in(folder: Path) -> Iterator[Path]:
    """Without hidden files, pictures, documents and the results of an earlier extraction."""

    def refuse(error: OSError) -> None:
        if Path(error.filename) == folder:
            raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its permissions.")
        unreadable.append(Path(error.filename))

    unreadable: list[Path] = []
    is_empty = True
    for place, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted((name for name in folders if not name.startswith((".", "__"))), key=_natural)
        for name in sorted(names, key=_natural):
            if not _NOT_DATA.fullmatch(name) and not (name in OUTPUT_FILES and SUMMARY_FILE in names):
                is_empty = False
                yield Path(place, name)
    # Reading them fails, so they are reported like any other file that could not be read.
    yield from unreadable
    if is_empty:
        raise InputError(f"{folder}: the folder holds no data files. Check its name.")


def _natural(name: str) -> list[str | int]:
    """Puts device2 before device10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", name.lower()))]
