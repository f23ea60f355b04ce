"""Checkpoint files. Each is written once, by one process, under a name that no other uses.

A file is a series of chunks. A chunk is the line `simkit <format version> <length> <SHA-256>`
and then that many bytes: a line of JSON that lists its records, their numbers as little-endian
doubles, and their histograms. Files are therefore joined by concatenation.
"""

import hashlib
import json
import logging
import math
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simkit._files import write_atomically
from simkit.errors import RunError
from simkit.measures.tallies import Tallies
from simkit.store.packing import pack_histograms, unpack_histograms
from simkit.store.records import Begun, Failed, Record, Saved, Versions
from simkit.study.definition import FORMAT_VERSION, check_format

log = logging.getLogger("simkit")
_SUFFIX = ".chk"
_JOIN_AT = 8  # so many small files become one
_JOINED_BYTES = 8_000_000  # from this size on, files are joined no further
_MAX_WAITING = 5000  # records
_MAX_FIRST_LINE = 120  # bytes
_MOMENTS = 5  # of each quantity in a tally


class _Layout(NamedTuple):
    """How a record's numbers are arranged. A chunk lists each layout once."""

    quantities: tuple[str, ...]
    outcomes: int
    kept_fields: tuple[str, ...] | None


def encode(saved: list[Saved], provenance: dict[str, Any]) -> bytes:
    records = [item for item in saved if isinstance(item, Record)]
    layouts: dict[_Layout, int] = {}
    rows = []
    arrays = []
    for record in records:
        arrays.append(record.tallies.moments)
        kept_fields = None
        if record.kept is not None:
            kept_fields = tuple(record.kept)
            arrays.extend(record.kept.values())
        _, _, outcomes = record.tallies.moments.shape
        layout = _Layout(record.tallies.names, outcomes, kept_fields)
        index = layouts.setdefault(layout, len(layouts))
        failures = {
            cause: [failed.count, failed.first] for cause, failed in record.failures.items()
        }
        rows.append([record.scenario, record.unit, record.block, record.count, index, failures])
    header: dict[str, Any] = {"provenance": provenance, "layouts": list(layouts), "records": rows}
    header["begun"] = [_begun_row(item) for item in saved if isinstance(item, Begun)]
    numbers = [array.astype("<f8").tobytes() for array in arrays]
    header["doubles"] = sum(array.size for array in arrays)
    header["bins"], packed = pack_histograms([record.tallies.histograms for record in records])
    body = b"".join([json.dumps(header).encode(), b"\n", *numbers, packed])
    first_line = f"simkit {FORMAT_VERSION} {len(body)} {hashlib.sha256(body).hexdigest()}\n"
    return first_line.encode() + body


def _begun_row(begun: Begun) -> list[Any]:
    """Few enough for JSON, which keeps every digit."""
    outcomes = [
        outcome.partition("\n")[0]
        if isinstance(outcome, str)
        else {name: array.tolist() for name, array in outcome.items()}
        for outcome in begun.outcomes
    ]
    return [begun.scenario, begun.unit, begun.block, begun.start, outcomes]


def _begun(row: list[Any]) -> Begun:
    scenario, unit, block, start, stored = row
    outcomes = [
        outcome
        if isinstance(outcome, str)
        else {name: np.array(values, dtype=float) for name, values in outcome.items()}
        for outcome in stored
    ]
    return Begun(scenario, unit, block, start, outcomes)


def decode(content: bytes, origin: Path) -> Iterator[tuple[dict[str, Any], list[Saved]]]:
    """Each chunk's provenance and records. Raises `Damaged` at the first bad one."""
    if not content:
        raise Damaged(b"")
    position = 0
    while position < len(content):
        start = content.find(b"\n", position, position + _MAX_FIRST_LINE) + 1
        words = content[position:start].split()
        if len(words) != 4:
            raise Damaged(content[:position])
        program, version, length, checksum = words
        if program != b"simkit" or not version.isdigit() or not length.isdigit():
            raise Damaged(content[:position])
        body = content[start : start + int(length)]
        if hashlib.sha256(body).hexdigest().encode() != checksum:
            raise Damaged(content[:position])
        check_format(int(version), origin)
        yield _chunk(body)
        position = start + len(body)


class Damaged(Exception):
    def __init__(self, sound: bytes) -> None:
        super().__init__(sound)
        self.sound = sound  # the chunks before the damage


def _chunk(body: bytes) -> tuple[dict[str, Any], list[Saved]]:
    line, _, rest = body.partition(b"\n")
    header = json.loads(line)
    layouts = [_Layout(tuple(names), outcomes, kept) for names, outcomes, kept in header["layouts"]]
    numbers = np.frombuffer(rest, "<f8", count=header.get("doubles", -1))
    histograms = unpack_histograms(header.get("bins", []), rest[numbers.nbytes :])
    offset = 0

    def take(*shape: int) -> Any:
        nonlocal offset
        start = offset
        offset += math.prod(shape)
        return numbers[start:offset].reshape(shape).copy()

    records: list[Saved] = [_begun(row) for row in header.get("begun", [])]
    for scenario, unit, block, count, index, causes in header["records"]:
        layout = layouts[index]
        moments = take(_MOMENTS, len(layout.quantities), layout.outcomes)
        tallies = Tallies(layout.quantities, moments, next(histograms, {}))
        kept = None
        if layout.kept_fields is not None:
            kept = {name: take(layout.outcomes, count) for name in layout.kept_fields}
        failures = {cause: Failed(*count_and_first) for cause, count_and_first in causes.items()}
        records.append(Record(scenario, unit, block, count, tallies, failures, kept))
    return header["provenance"], records


def read_all(
    folder: Path, take: Callable[[dict[str, Any], list[Saved]], None], *, repair: bool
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
                    _set_aside(path, damage.sound)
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
        self._folder = folder
        self._provenance = provenance
        # Names sort by time, so that blocks are read back in about their own order.
        self._name = f"{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}-{uuid.uuid4().hex[:12]}"
        self._started = self._saved = time.monotonic()
        self._waiting: list[Saved] = []
        self._small: dict[Path, bytes] = {}  # files written, and still to be joined
        self._files = 0

    def add(self, records: list[Saved], versions: Versions) -> None:
        if versions != self._provenance["versions"]:  # as Dask's workers may have
            self.save(join=len(self._small) + 1 >= _JOIN_AT)
            self._provenance = self._provenance | {"versions": versions}
        self._waiting += records
        now = time.monotonic()
        interval = min(max(1.0, (now - self._started) / 50), 60.0)
        if now - self._saved >= interval or len(self._waiting) >= _MAX_WAITING:
            self.save(join=len(self._small) + 1 >= _JOIN_AT)

    def save(self, join: bool) -> None:
        """Write what is waiting; with `join`, in one file with this writer's small ones."""
        joined = self._small if join else {}
        if not self._waiting and len(joined) < 2:
            return
        chunk = encode(self._waiting, self._provenance) if self._waiting else b""
        content = b"".join([*joined.values(), chunk])
        self._files += 1
        path = self._folder / f"{self._name}-{self._files:06d}{_SUFFIX}"
        write_atomically(path, content)
        self._waiting = []
        self._saved = time.monotonic()
        for old in joined:
            with suppress(OSError):  # on Windows, if it is being read; a copy does no harm
                old.unlink()
        if join:
            self._small = {}
        self._small[path] = content
        if sum(map(len, self._small.values())) >= _JOINED_BYTES:
            self._small = {}
