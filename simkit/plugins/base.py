"""What all kinds of users' functions have in common."""

import errno
import hashlib
import json
import math
import os
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from numpy.random import Generator

from simkit.errors import RunError


@dataclass(frozen=True)
class Invocation:
    """The arguments of one call, and where its random numbers are to come from."""

    arguments: dict[str, Any]
    rng: Callable[[], Generator]


@dataclass(frozen=True)
class Raised:
    """In place of an answer. Its first line reads "raised ...", and a traceback may follow."""

    message: str


@dataclass(frozen=True)
class Expected:
    """What an estimator's answer is to be about."""

    target: str
    level: float
    replicates: int | None  # None for a call on one data set
    outcomes: tuple[int, ...]  # empty for one outcome

    @property
    def shape(self) -> tuple[int, ...]:
        return self.outcomes if self.replicates is None else (self.replicates, *self.outcomes)


class Plugin(ABC):
    """A user's function. It travels to workers by pickle, and into a study's record as JSON."""

    kind: ClassVar[str]
    uses_simkit = False  # so that its kernels are compiled before the workers start
    draws_from_rng = True  # false where the language has one global stream, which is seeded
    sources: Mapping[str, str] = {}  # the files that a study's record keeps, by their paths

    def __init__(self, name: str, folder: str | None, data: dict[str, str]) -> None:
        self.name = name
        self.folder = folder  # where it was found; unknown if it was read from a cube
        self.data = data  # digests of the files that it depends on, by their paths from `folder`
        self.token = uuid.uuid4().hex  # each reading is loaded anew, even of the same source

    @abstractmethod
    def __str__(self) -> str:
        """As a study file names it."""

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """Its named arguments, with their defaults or `inspect.Parameter.empty`."""

    @abstractmethod
    def answers(
        self, invocations: Iterable[Invocation], deadline: float = math.inf
    ) -> Iterator[Any]:
        """What each call returns, or `Raised`. A fault of the machine raises `RunError`.

        They end once the `deadline` has passed, on the monotonic clock, but not before the first.
        """

    def prepare(self) -> None:
        """Load it now, so that the first call takes no longer than the others."""
        self.arguments()

    def as_estimate(self, answer: Any, expected: Expected) -> Any:
        """An estimator's answer as a Python function would give it, or `Raised`."""
        return answer

    def as_drawn(self, answers: dict[int, Any], size: int | None) -> dict[int, Any]:
        """A generator's answers as a Python function would give them. `size` is a batched one's."""
        return answers

    @abstractmethod
    def _identity(self) -> Any:
        """Plain data that change whenever its code may have."""

    @abstractmethod
    def _fields(self) -> dict[str, Any]:
        """The further arguments of its constructor, as plain data."""

    @cached_property
    def digest(self) -> str:
        content = json.dumps([self.kind, self.name, self.data, self._identity()], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:16]

    def record(self, with_folder: bool) -> dict[str, Any]:
        place = {"folder": self.folder if with_folder else None}
        return {"kind": self.kind, "name": self.name, "data": self.data, **place, **self._fields()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plugin) and self.record(False) == other.record(False)

    def __deepcopy__(self, _memo: Any) -> "Plugin":
        return self

    def check_data(self) -> None:
        """Refuse to compute from other files than those under whose digests results are filed."""
        for name, expected in self.data.items():
            path = Path(self.folder or "", name)
            try:
                same = file_digest(path) == expected
            except OSError as error:
                raise RunError(
                    f"{self} depends on {path}, which cannot be read here: {error.strerror}."
                ) from None
            if not same:
                raise RunError(
                    f"{path} has changed since this study was set up, and {self} depends on it. "
                    "Run the study again, which computes afresh."
                )


def file_digest(path: Path) -> str:
    """Of a file, or of all that a folder holds."""
    if path.is_dir():
        files = sorted(p for p in path.rglob("*") if p.is_file() and "__pycache__" not in p.parts)
        listing = [[file.relative_to(path).as_posix(), file_digest(file)] for file in files]
        return hashlib.sha256(json.dumps(listing).encode()).hexdigest()[:16]
    if path.exists() and not path.is_file():  # a device or a pipe, which may never end
        raise OSError(errno.EINVAL, "not a regular file")
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def digests_from(folder: Path, paths: Iterable[Path]) -> dict[str, str]:
    """By relative paths, so that a study can be moved together with its files."""
    digests = {}
    for path in paths:
        try:
            name = Path(os.path.relpath(path, folder)).as_posix()
        except ValueError:  # on another drive
            name = str(path)
        digests[name] = file_digest(path)
    return dict(sorted(digests.items()))
