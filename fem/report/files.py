"""Writing results so that a failed or interrupted run leaves earlier ones whole."""

import csv
import io
import json
import math
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fem.errors import ComputationError, InputError

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_SCRATCH = ".writing-"
_ABANDONED_AFTER_S = 24 * 3600
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_writable(folder: Path) -> None:
    """Refuse at once, before any work, a folder that results could not be written to."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        with tempfile.TemporaryFile(dir=existing):
            pass
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}). Choose another with -o.") from error


@contextmanager
def staged(folder: Path, replaces: Iterable[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only once all are written.

    Files of `folder` that match the glob patterns `replaces` and were not written again are an earlier run's,
    and are removed so that the folder never mixes two runs. Other files are left alone.
    """
    check_writable(folder)
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(folder)
        with _uninterrupted():
            scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=folder))
        yield scratch
        moves = {path: folder / path.name for path in scratch.iterdir()}
        for target in moves.values():
            if target.is_dir():
                raise InputError(f"{target} is a folder, where a file must go. Move it, or choose another with -o.")
        earlier = {path for pattern in replaces for path in folder.glob(pattern) if not path.is_dir()}
        with _uninterrupted():
            for path, target in moves.items():
                path.replace(target)
            for stale in earlier - set(moves.values()):
                stale.unlink()
    except OSError as error:
        raise ComputationError(
            f"{folder}: could not save the results ({error.strerror or error}). Earlier results there are "
            "kept. Free some space, or choose another folder with -o."
        ) from error
    finally:
        if scratch is not None:
            shutil.rmtree(scratch, ignore_errors=True)


def _remove_abandoned(folder: Path) -> None:
    """A run that was killed outright leaves its scratch folder. A recent one may still be in use."""
    for scratch in folder.glob(_SCRATCH + "?" * 8):
        with suppress(OSError):
            if time.time() - scratch.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(scratch)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and requests to terminate back until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    # Python can restore only those handlers that it knows.
    handlers = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in STOP_SIGNALS
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if received:
        signal.raise_signal(received[0])


def cell_text(value: Any) -> str:
    """One CSV cell: ten digits for a number, empty for none, and text that a spreadsheet will not run."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
    return "" if value is None else str(value)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(cell_text, header))
    writer.writerows(map(cell_text, row) for row in rows)
    return text.getvalue()


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    path.write_text(csv_text(header, rows), encoding="utf-8", errors="replace", newline="")


def write_columns(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    write_rows(path, list(columns), zip(*columns.values(), strict=True))


def json_text(content: Any) -> str:
    """JSON from Python's and numpy's types, with null in place of NaN and infinity."""
    return json.dumps(_jsonable(content), indent=2, allow_nan=False) + "\n"


def write_json(path: Path, content: Any) -> None:
    path.write_text(json_text(content), encoding="utf-8")


def _jsonable(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _jsonable(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
