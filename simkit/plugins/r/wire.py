"""Plain values in R's own serialization (XDR, version 2), which holds numbers exactly."""

import io
import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from simkit._types import Array
from simkit.errors import InputError

# R's codes, from "R Internals".
_SYMBOL, _PAIR, _CHARACTERS, _LOGICAL, _INTEGER, _DOUBLE, _TEXT, _LIST = 1, 2, 9, 10, 13, 14, 16, 19
_NULL, _SEEN_BEFORE = 254, 255
_HAS_ATTRIBUTES, _HAS_TAG, _IN_UTF8 = 1 << 9, 1 << 10, 1 << 15
_NA = bytes.fromhex("7ff00000000007a2")  # a kind of NaN that makes NumPy warn
_HEADER = b"X\n" + struct.pack(">3i", 2, 0x030600, 0x020300)


@dataclass(frozen=True)
class Named:
    """A vector with names, or a matrix with names for its columns."""

    values: Array
    names: list[str]


def encode(value: Any) -> bytes:
    """Only data can be written, so nothing that arrives in R can be code."""
    return _HEADER + _item(value)


def _integers(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}i", *numbers)


@lru_cache(256)  # the same names go with every call
def _characters(text: str) -> bytes:
    content = text.replace("\0", "").encode(errors="replace")
    return _integers(_CHARACTERS | _IN_UTF8, len(content)) + content


def _vector(kind: int, length: int, content: bytes, **attributes: bytes) -> bytes:
    if not attributes:
        return _integers(kind, length) + content
    pairs = [
        _integers(_PAIR | _HAS_TAG, _SYMBOL) + _characters(n) + a for n, a in attributes.items()
    ]
    return b"".join([_integers(kind | _HAS_ATTRIBUTES, length), content, *pairs, _integers(_NULL)])


def _texts(texts: list[str]) -> bytes:
    return _vector(_TEXT, len(texts), b"".join(map(_characters, texts)))


def _item(value: Any) -> bytes:
    if value is None:
        return _integers(_NULL)
    if isinstance(value, str):
        return _texts([value])
    if isinstance(value, bytes):  # 32-bit words
        return _vector(_INTEGER, len(value) // 4, value)
    if isinstance(value, dict):
        names = _texts([str(name) for name in value])
        return _vector(_LIST, len(value), b"".join(map(_item, value.values())), names=names)
    if isinstance(value, list | tuple):
        if value and all(isinstance(part, str) for part in value):
            return _texts(list(value))
        if not _is_rectangular(value):
            return _vector(_LIST, len(value), b"".join(map(_item, value)))
    array = np.asarray(value, dtype=float if type(value) is int else None)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{value!r} cannot be passed to R.")
    kind, layout = (_LOGICAL, ">i4") if array.dtype.kind == "b" else (_DOUBLE, ">f8")
    content = array.astype(layout).tobytes(order="F")
    if array.ndim < 2:
        return _vector(kind, array.size, content)
    dim = _vector(_INTEGER, array.ndim, _integers(*array.shape))
    return _vector(kind, array.size, content, dim=dim)


def _is_rectangular(values: Any) -> bool:
    try:
        return np.asarray(values).dtype.kind in "biuf"
    except ValueError:
        return False


def decode(content: bytes) -> Any:
    """Lists become lists or dicts; text, a list of strings; and numbers, arrays or `Named`."""
    return _Reader(content[len(_HEADER) :]).item()


class _Reader:
    def __init__(self, content: bytes) -> None:
        self._read = io.BytesIO(content).read
        self._symbols: list[str] = []

    def _integer(self) -> int:
        return int.from_bytes(self._read(4), "big", signed=True)

    def _characters(self) -> str:
        _flags, length = struct.unpack(">2i", self._read(8))
        return "NA" if length < 0 else self._read(length).decode(errors="replace")

    def item(self) -> Any:
        flags = self._integer()
        kind = flags & 0xFF
        if kind == _NULL:
            return None
        if kind == _SEEN_BEFORE:
            return self._symbols[(flags >> 8) - 1]
        if kind == _SYMBOL:
            self._symbols.append(self._characters())
            return self._symbols[-1]
        if kind == _PAIR:
            name, value, rest = self.item(), self.item(), self.item()
            return {name: value, **(rest or {})}
        length = self._integer()
        values: Any
        if kind == _DOUBLE:
            content = self._read(8 * length)
            values = np.frombuffer(content, ">f8").astype(float)
            if _NA in content:
                values[np.isnan(values)] = np.nan
        elif kind == _TEXT:
            values = [self._characters() for _ in range(length)]
        elif kind == _LIST:
            values = [self.item() for _ in range(length)]
        else:
            raise ValueError(f"R sent a value of type {kind}")
        if not flags & _HAS_ATTRIBUTES:
            return values
        attributes = self.item()
        names = attributes.get("labels")
        if kind != _DOUBLE:
            names = attributes.get("names")
            return values if names is None else dict(zip(names, values, strict=True))
        if "shape" in attributes:
            values = values.reshape(attributes["shape"].astype(int), order="F")
        return values if names is None else Named(values, names)
