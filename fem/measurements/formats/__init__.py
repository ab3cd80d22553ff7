"""The formats. Each module has `recognise(source)` and `read(source)`; the first to recognise a file reads it."""

from collections.abc import Callable

from fem.measurements.formats import easyexpert, iccap, keithley, plain, qcodes, sentaurus, silvaco, spice_raw, wrdata
from fem.measurements.source import Source
from fem.measurements.table import Table, Unreadable

_FORMATS: tuple[tuple[Callable[[Source], bool], Callable[[Source], list[Table]]], ...] = (
    (iccap.recognise, iccap.read),
    (sentaurus.recognise, sentaurus.read),
    (spice_raw.recognise, spice_raw.read),
    (wrdata.recognise, wrdata.read),
    (easyexpert.recognise, easyexpert.read),
    (qcodes.recognise, qcodes.read),
    (silvaco.recognise, silvaco.read),
    (keithley.recognise, keithley.read),
    (plain.recognise, plain.read),
)


def read_tables(source: Source) -> list[Table]:
    """At least one table."""
    read = next((read for recognise, read in _FORMATS if recognise(source)), None)
    if read is None:
        raise Unreadable("it is a binary file of an unknown format. Export the data as text or as a workbook.")
    tables = read(source)
    if not tables:
        cause = "it holds no rows of numbers" if source.head.strip() else "it is empty"
        raise Unreadable(f"{cause}. Check that it is the right file and that it was saved whole.")
    return tables
