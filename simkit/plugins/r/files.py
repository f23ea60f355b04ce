"""A function in a user's R file, carried as source so that workers need no copy of it."""

import math
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from inspect import Parameter
from itertools import islice
from pathlib import Path
from typing import Any

from simkit._source import module_digest
from simkit._text import read_text
from simkit.errors import InputError, RunError, unknown
from simkit.plugins.base import Expected, Invocation, Plugin, Raised, digests_from, file_digest
from simkit.plugins.r import results
from simkit.plugins.r.process import HERE, Ended, RProcess, close_idle, r_process
from simkit.plugins.r.wire import encode

_FIRST_CALLS, _MOST_CALLS, _MOST_BYTES = 4, 1000, 8_000_000  # in one request
_MOST_LOADED = 64
# These say nothing about a replicate, and may not happen on the next try or the next machine.
_OF_THE_MACHINE = re.compile(
    "cannot allocate|could not allocate|memory exhausted|memory limit|bad_alloc|out of memory"
    "|there is no package called|namespace load failed|unable to load shared object"
    "|please install the|lazy-load database|cannot open (the connection|file|compressed)"
    "|error (writing to|reading from) connection|no space left|unable to fork"
    "|all connections are in use",
    re.IGNORECASE,
)
_MISSING = "missing"  # in place of a package's version


class RFile(Plugin):
    """Its digest covers whole files, and the versions of R and of the packages that they name."""

    kind = "r"
    draws_from_rng = False

    def __init__(
        self,
        name: str,
        folder: str | None,
        data: dict[str, str],
        file: str,
        sources: dict[str, str],
        survey: dict[str, Any],
    ) -> None:
        super().__init__(name, folder, data)
        self.file = file
        self.sources = sources  # of the file and those that it source()s, as it names them
        self.survey = survey  # what R found when the study was set up: see survey.R

    @classmethod
    def read(cls, path: Path, name: str, depends_on: list[Path]) -> "RFile":
        """Run the file once, to find its arguments and the files and packages that it rests on."""
        folder, sources = path.absolute().parent, {path.name: read_text(path)}
        trial = cls(name, str(folder), {}, path.name, sources, {})
        try:
            found = trial._surveyed()
        except Ended as error:
            raise InputError(f"cannot run {path.name}: {error}.") from None
        if "error" in found:
            raise InputError(f"{found['error'][0].rstrip('.')}.")
        if name not in found["functions"]:
            raise unknown(f"function in {path.name}", name, found["functions"])
        sources |= {file: read_text(folder / file) for file in found["sourced"]}
        data = digests_from(folder, [*depends_on, *(folder / file for file in found["read"])])
        survey = {key: found[key] for key in ("packages", "objects", "required", "installation")}
        survey["defaults"] = {
            argument: None if value is None else results.numbers(value).tolist()
            for argument, value in (found["defaults"] or {}).items()
        }
        survey["versions"] = _versions(found)
        return cls(name, str(folder), data, path.name, sources, survey)

    def _surveyed(self) -> dict[str, Any]:
        for last_try in False, True:
            try:
                with r_process() as process:
                    found: dict[str, Any] = process.ask(self._request("survey"))
            except Ended:
                if last_try:
                    raise
                continue  # it may have died while idle
            if "outdated" not in found:
                return found
            process.close()
            close_idle()
        raise Ended("its packages keep changing")

    def __str__(self) -> str:
        return f"{self.file}:{self.name}"

    def _identity(self) -> Any:
        return [self.file, self.sources, self.survey, _bridge_digest()]

    def _fields(self) -> dict[str, Any]:
        return {"file": self.file, "sources": self.sources, "survey": self.survey}

    def arguments(self) -> dict[str, Any]:
        required = dict.fromkeys(self.survey["required"], Parameter.empty)
        return {**required, **self.survey["defaults"]}

    def prepare(self) -> None:
        with self._process():
            pass

    def as_estimate(self, answer: Any, expected: Expected) -> Any:
        return results.as_estimate(str(self), answer, expected)

    def as_drawn(self, answers: dict[int, Any], size: int | None) -> dict[int, Any]:
        return results.as_drawn(answers, size)

    def answers(
        self, invocations: Iterable[Invocation], deadline: float = math.inf
    ) -> Iterator[Any]:
        calls = (encode({"arguments": call.arguments, "seed": _seed(call)}) for call in invocations)
        request = {"task": "call", "token": self.token, "name": self.name}
        waiting: list[bytes] = []
        count = _FIRST_CALLS
        while True:
            size = sum(map(len, waiting))
            for call in islice(calls, max(count - len(waiting), 0)):
                waiting.append(call)
                size += len(call)
                if size > _MOST_BYTES:
                    break
            if not waiting:
                return
            with self._process() as process:
                asked = time.monotonic()
                timed = request | {"count": len(waiting), "seconds": deadline - asked}
                answers = [self._answer(reply, process) for reply in process.ask(timed, waiting)]
            pace = (time.monotonic() - asked) / len(answers)
            del waiting[: len(answers)]
            yield from answers
            left = deadline - time.monotonic()
            if left < 0:
                return
            # Each request costs time, and so does each call that is sent but not reached.
            count = _MOST_CALLS if left >= _MOST_CALLS * pace else int(left / pace) + 1

    def _answer(self, reply: Any, process: RProcess) -> Any:
        if not (isinstance(reply, dict) and ".error" in reply):
            return reply
        message = " ".join(reply[".error"][0].split())
        absent = [name for name, version in self.survey["versions"].items() if version == _MISSING]
        if _OF_THE_MACHINE.search(message) or set(absent) & set(re.findall(r"[\w.]*\w", message)):
            process.close()
            raise RunError(
                f"{self} raised an error in R: {message.rstrip('.')}. That is a fault of the "
                "machine or its files, so it is not stored as a failed replicate. Mend it, and "
                "run the command again."
            )
        trace = "".join(f"  in {call}\n" for call in reply["calls"])
        cause = message[:120].rstrip(".")
        return Raised(f"raised an error in R: {cause}\n{trace}Error: {reply['.error'][0]}\n")

    @contextmanager
    def _process(self) -> Iterator[RProcess]:
        """One that holds the file."""
        try:
            for _ in range(2):
                with r_process() as process:
                    if self.token in process.loaded or self._load(process):
                        yield process
                        return
                close_idle()
            raise Ended("its packages keep changing")
        except Ended as error:
            raise RunError(
                f"cannot run {self}: {error}. That is not stored as a failed replicate; to fail "
                "one, call stop()."
            ) from None

    def _load(self, process: RProcess) -> bool:
        """False if the process holds a package that has since been installed anew."""
        self.check_data()
        forget, process.loaded = process.loaded[:-_MOST_LOADED], process.loaded[-_MOST_LOADED:]
        names = {"packages": self.survey["packages"], "versioned": list(self.survey["versions"])}
        found = process.ask(self._request("load") | names | {"forget": forget})
        if "outdated" in found:
            process.close()
            return False
        if "error" in found:
            raise RunError(f"{found['error'][0].rstrip('.')}.")
        for name, version in _versions(found).items():
            if version != self.survey["versions"][name]:
                raise RunError(
                    f"{self} uses {name}, which is {version} here and was "
                    f"{self.survey['versions'][name]} when the study was set up. Install the same "
                    "one everywhere, and run the study again."
                )
        if differing := set(found["objects"]) ^ set(self.survey["objects"]):
            raise RunError(
                f"{self.file} does not define the same things here as when the study was set up "
                f"({min(differing)} differs). Name each file that it needs in a source() call."
            )
        process.loaded.append(self.token)
        return True

    def _request(self, task: str) -> dict[str, Any]:
        place = {"folder": self.folder, "file": self.file, "sources": self.sources}
        return {"task": task, "token": self.token, "name": self.name, **place}


def _seed(call: Invocation) -> bytes:
    """All 624 words of the Mersenne Twister's state, since seeds of one word would collide."""
    return call.rng().bit_generator.random_raw(624 // 2).astype(">u8").tobytes()


def _versions(found: dict[str, Any]) -> dict[str, str]:
    return {name: version for name, (version,) in found["versions"].items()}


@cache
def _bridge_digest() -> list[str]:
    """How a function is seeded and how its results are read decide the numbers too."""
    return [module_digest(__name__), *(file_digest(file) for file in sorted(HERE.glob("*.R")))]
