"""Tables, messages and progress on the terminal. Users' text is never read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def say(text: str = "") -> None:
    _write(_printable(text) + "\n")


def _write(text: str) -> None:
    """A character that the terminal's encoding lacks becomes a question mark."""
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(text.encode(encoding, "replace").decode(encoding))
    sys.stdout.flush()


def complain(kind: str, text: str) -> None:
    """An error or a warning, on standard error."""
    sys.stderr.write(f"{kind}: {_printable(text)}\n")


def show_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(title=Text(_printable(title), "bold"), title_justify="left", box=box.SIMPLE_HEAD)
    for name in header:
        table.add_column(Text(_printable(name)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 140)
    with console.capture() as drawn:
        console.print(table)
    _write("".join(line.rstrip() + "\n" for line in drawn.get().splitlines()))


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[[str], None]]:
    """Yields a function to call at each step, with what is being done. Drawn only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = [bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False)]
    if total is not None:
        columns += [bars.BarColumn(), bars.MofNCompleteColumn()]
    with bars.Progress(*columns, bars.TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(_printable(description), total=total)
        yield lambda step: bar.update(task, advance=1, description=_printable(f"{description}: {step}"))
