"""Reading text files as people save them."""

import codecs
import logging
from pathlib import Path

from simkit._limits import MAX_FILE_BYTES
from simkit.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES = dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f"), " ") | dict.fromkeys(
    map(ord, "\ufeff\u200b\x1a"), None
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
    return content


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with plain spaces and line ends."""
    content = read_bytes(path)
    try:
        decoded = content.decode(encoding) if encoding else _decode(content, path)
    except (LookupError, UnicodeError):
        if encoding:
            raise InputError(f"{path} cannot be read with encoding={encoding}.") from None
        decoded = "\0"
    if "\0" in decoded:
        raise InputError(f"{path} is not a text file in a known encoding. Save it as UTF-8.")
    return decoded.translate(_SPACES).replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    for offset, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if content[offset::2].count(0) > len(content) / 4:
            return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are the same in all such code pages, so a wrong guess can spoil only labels.
        logging.getLogger("simkit").warning("%s is not UTF-8; read as Windows-1252.", path.name)
        return content.decode("cp1252", errors="replace")
