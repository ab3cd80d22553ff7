"""Reading users' files, whatever program saved them."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fem.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp932", "gbk", "cp949", "cp950", "cp850", "cp1253")
_MICRO_UNIT = re.compile(r"(?<![^\x00-\x40\[_])[\u00b5\u03bc][AVFSsm](?![A-Za-z])")
_HEAD_BYTES = 4096
_LONGEST_LINE = 20_000_000


@contextmanager
def _checked(path: Path, limit_MB: float) -> Iterator[None]:
    try:
        if not path.exists():
            raise InputError(f"{path}: no such file. Check the name and the folder.")
        if not path.is_file():
            raise InputError(f"{path}: this is a folder or a device. Give the name of a file.")
        size_MB = path.stat().st_size / 1e6
        if size_MB > limit_MB:
            raise InputError(
                f"{path}: {size_MB:.0f} MB is above the limit of {limit_MB:g} MB for this kind of file. "
                "Check that it is the right file, or split it."
            )
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from error


def read_bytes(path: Path, limit_MB: float, count: int = -1) -> bytes:
    """The content, or the first `count` bytes, of an ordinary file of at most `limit_MB`."""
    with _checked(path, limit_MB), path.open("rb") as file:
        return file.read(count)


def read_passages(path: Path, limit_MB: float, characters: int) -> Iterator[str]:
    """The decoded text in runs of whole lines, each of about `characters`, so that it is never all in memory."""
    marked = _marked_encoding(read_bytes(path, limit_MB, _HEAD_BYTES))
    # Latin-1 keeps each byte, so a code page can still be told from a footer that follows megabytes of ASCII.
    with _checked(path, limit_MB), path.open(encoding=marked or "latin-1", errors="replace") as file:
        while passage := file.read(characters):
            rest_of_line = file.readline(_LONGEST_LINE)
            if len(rest_of_line) == _LONGEST_LINE:
                raise InputError(f"{path}: a line is longer than {_LONGEST_LINE:,} characters. Save one point a line.")
            passage += rest_of_line
            yield passage if marked or passage.isascii() else decode(passage.encode("latin-1"))


def decode(content: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page."""
    encoding = _marked_encoding(content[:_HEAD_BYTES]) or _unmarked_encoding(content)
    return content.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _unmarked_encoding(content: bytes) -> str:
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(b"\n".join(line for line in content.splitlines() if not line.isascii())[:20_000])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """A few foreign bytes are too few for statistics, so the page that spells a unit such as µA comes first."""
    for page in _CODE_PAGES:
        if _MICRO_UNIT.search(sample.decode(page, errors="replace")):
            return page
    if not re.search(rb"[\x80-\xff]{3}|\x81", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_CODE_PAGES, "cp1250", "cp1251"]).best()
    return best.encoding if best else "cp1252"
