"""Checkpoint files. Each is written once, by one process, under a name that no other uses.

A file is a series of chunks. A chunk is the line `simkit <format version> <length> <SHA-256>`
and then that many bytes: a line of JSON that lists its records, followed by their numbers as
little-endian doubles. Files are therefore joined by concatenation.
"""

import hashlib
import json
import logging
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from simkit._files import write_atomically
from simkit.errors import RunError
from simkit.measures.tallies import Tallies
from simkit.store.records import Record
from simkit.study.definition import FORMAT_VERSION, check_format

log = logging.getLogger("simkit")
_SUFFIX = ".chk"
_JOIN_AT, _JOINED_BYTES = 8, 8_000_000  # so many small files become one, of up to about that size
_MAX_WAITING = 5000  # records


def encode(records: list[Record], provenance: dict[str, Any]) -> bytes:
    layouts: dict[tuple[Any, ...], int] = {}
    rows, numbers = [], []
    for record in records:
        moments, kept = record.tallies.moments, record.kept
        layout = (record.tallies.names, moments.shape[2], None if kept is None else tuple(kept))
        index = layouts.setdefault(layout, len(layouts))
        rows.append(
            [record.scenario, record.unit, record.block, record.count, index, record.failures]
        )
        numbers += [array.astype("<f8").tobytes() for array in (moments, *(kept or {}).values())]
    header = {"provenance": provenance, "layouts": list(layouts), "records": rows}
    body = b"".join([json.dumps(header).encode(), b"\n", *numbers])
    return (
        f"simkit {FORMAT_VERSION} {len(body)} {hashlib.sha256(body).hexdigest()}\n".encode() + body
    )


def decode(content: bytes, origin: Path) -> Iterator[tuple[dict[str, Any], list[Record]]]:
    """Each chunk's provenance and records. Raises `Damaged` at the first bad one."""
    position = 0
    while position < max(len(content), 1):
        start = content.find(b"\n", position, position + 120) + 1
        words = content[position:start].split()
        if len(words) != 4 or words[0] != b"simkit" or not (words[1] + words[2]).isdigit():
            raise Damaged(content[:position])
        body = content[start : start + int(words[2])]
        if hashlib.sha256(body).hexdigest().encode() != words[3]:
            raise Damaged(content[:position])
        check_format(int(words[1]), origin)
        yield _chunk(body)
        position = start + len(body)


class Damaged(Exception):
    """Its argument is the sound part before the damage."""


def _chunk(body: bytes) -> tuple[dict[str, Any], list[Record]]:
    line, _, rest = body.partition(b"\n")
    header, numbers, offset = json.loads(line), np.frombuffer(rest, "<f8"), 0
    layouts = [(tuple(names), outcomes, kept) for names, outcomes, kept in header["layouts"]]

    def take(*shape: int) -> Any:
        nonlocal offset
        start, offset = offset, offset + shape[0] * shape[1] * (shape[2] if shape[2:] else 1)
        return numbers[start:offset].reshape(shape).copy()

    records = []
    for scenario, unit, block, count, layout, failures in header["records"]:
        names, outcomes, fields = layouts[layout]
        tallies = Tallies(names, take(5, len(names), outcomes))
        kept = None if fields is None else {name: take(outcomes, count) for name in fields}
        records.append(Record(scenario, unit, block, count, tallies, failures, kept))
    return header["provenance"], records


def read_all(
    folder: Path, take: Callable[[dict[str, Any], list[Record]], None], *, repair: bool
) -> list[Path]:
    """Pass on every sound chunk, and give the damaged files. `repair` sets those aside."""
    seen: set[Path] = set()
    damaged = []
    while paths := sorted(set(folder.glob(f"*{_SUFFIX}")) - seen):
        vanished = False
        for path in paths:
            seen.add(path)
            try:
                for provenance, records in decode(path.read_bytes(), path):
                    take(provenance, records)
            except FileNotFoundError:  # its writer has just joined it into a file not yet listed
                vanished = True
            except OSError as error:
                raise RunError(f"cannot read {path}: {error.strerror}.") from None
            except Damaged as damage:
                log.warning("Checkpoint %s is damaged; what it lost will be recomputed.", path)
                damaged.append(path)
                if repair:
                    _set_aside(path, damage.args[0])
        if not vanished:
            break
    return damaged


def _set_aside(path: Path, sound: bytes) -> None:
    if sound:
        write_atomically(path.with_name(f"{path.stem}-{uuid.uuid4().hex[:8]}{_SUFFIX}"), sound)
    with suppress(FileNotFoundError):  # another shard may have been quicker
        path.rename(path.with_suffix(".damaged"))


class Writer:
    """Saves records every second at first, and less often as the run grows long."""

    def __init__(self, folder: Path, provenance: dict[str, Any]) -> None:
        self._folder, self._provenance = folder, provenance
        # Names sort by time, so that blocks are read back in about their own order.
        self._name = f"{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}-{uuid.uuid4().hex[:12]}"
        self._started = self._saved = time.monotonic()
        self._waiting: list[Record] = []
        self._small: list[tuple[Path, bytes]] = []
        self._files = 0

    def add(self, records: list[Record]) -> None:
        self._waiting += records
        now = time.monotonic()
        due = now - self._saved >= min(max(1.0, (now - self._started) / 50), 60.0)
        if due or len(self._waiting) >= _MAX_WAITING:
            self.save(join=len(self._small) + 1 >= _JOIN_AT)

    def save(self, join: bool) -> None:
        """Write what is waiting; with `join`, in one file with this writer's small ones."""
        joined = self._small if join else []
        if not self._waiting and len(joined) < 2:
            return
        chunk = encode(self._waiting, self._provenance) if self._waiting else b""
        content = b"".join([*(content for _, content in joined), chunk])
        self._files += 1
        path = self._folder / f"{self._name}-{self._files:06d}{_SUFFIX}"
        write_atomically(path, content)
        self._waiting, self._saved = [], time.monotonic()
        for old, _ in joined:
            old.unlink(missing_ok=True)
        self._small = [*([] if join else self._small), (path, content)]
        if sum(len(content) for _, content in self._small) >= _JOINED_BYTES:
            self._small = []
