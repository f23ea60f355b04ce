"""The R process of a worker.

Requests and replies are files in a private folder. R's input and output carry only the word that
one is ready, so nothing that a function prints can be taken for a result.
"""

import atexit
import os
import shutil
import subprocess
import sys
import uuid
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from simkit.errors import RunError
from simkit.plugins.r.wire import decode, encode

HERE = Path(__file__).parent
_idle: list["RProcess"] = []  # more than one only if threads have called R at the same time


class Ended(RunError):
    """R is gone, or cannot be reached."""


def find_rscript() -> str | None:
    found = shutil.which("Rscript")
    if found is None and (home := os.environ.get("R_HOME")):
        found = shutil.which("Rscript", path=str(Path(home, "bin")))
    return found


class RProcess:
    def __init__(self) -> None:
        rscript = find_rscript()
        if rscript is None:
            raise Ended(
                "Rscript was not found. Install R, and put Rscript on the PATH or set R_HOME"
            )
        self.environment = _environment()
        self.loaded: list[str] = []  # the tokens of the files that it holds, the oldest first
        self._mark = uuid.uuid4().hex
        self._last_lines: deque[str] = deque(maxlen=30)
        guard = [sys.executable, "-I", "-S", str(HERE / "guard.py"), self._mark]
        try:
            self._guard = subprocess.Popen(
                [*guard, rscript, str(HERE / "serve.R")],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                # Faults of the machine are known by their English messages.
                env=os.environ | {"LANGUAGE": "en", "SIMKIT_R_CODE": str(HERE)},
                start_new_session=True,  # Ctrl-C and a scheduler's warnings are not for R
            )
        except OSError as error:
            raise Ended(f"R could not be started: {error.strerror}") from None
        self.is_open = True
        try:
            self._mail = Path(os.fsdecode(bytes.fromhex(self._wait(echo=False))))
        except BaseException:
            self.close()
            raise

    def ask(self, request: dict[str, Any], calls: list[bytes] | None = None) -> Any:
        assert self._guard.stdin is not None
        content = b"".join([encode(request), *(calls or [])])
        try:
            for name in "request", "reply":  # overwriting makes some file systems flush to disk
                (self._mail / name).unlink(missing_ok=True)
            (self._mail / "request").write_bytes(content)
            os.write(self._guard.stdin.fileno(), b"go\n")
            self._wait(echo=request["task"] == "call")
            return decode((self._mail / "reply").read_bytes())
        except BaseException as error:
            self.close()  # it may be in the middle of something
            if isinstance(error, OSError):
                raise Ended(f"R could not be reached: {error.strerror}") from None
            raise

    def _wait(self, echo: bool) -> str:
        """For R's word that it is ready. Gives what follows that word."""
        assert self._guard.stdout is not None
        self._last_lines.clear()
        status = ""
        for line in self._guard.stdout:
            printed, marked, words = line.decode(errors="replace").partition(self._mark)
            if printed.strip():
                self._last_lines.append(printed.strip()[:200])
            if printed and echo:
                print(printed.rstrip("\r\n"), file=sys.stderr)
            if marked:
                word, _, rest = words.strip().partition(" ")
                if word == "ready":
                    return rest
                status = f" with status {rest}"
                break
        telling = [line for line in self._last_lines if line.startswith(("***", "Error", "Fatal"))]
        last = (telling or list(self._last_lines))[-1:]
        raise Ended(f"R quit or crashed{status}" + "".join(f" ({line})" for line in last))

    def close(self) -> None:
        """The guard sees its input end, and stops R."""
        self.is_open = False
        for pipe in self._guard.stdin, self._guard.stdout:
            with suppress(OSError):
                assert pipe is not None
                pipe.close()
        with suppress(subprocess.TimeoutExpired):
            self._guard.wait(5)


def _environment() -> dict[str, str]:
    """What decides which R and which packages are found."""
    return {name: value for name, value in os.environ.items() if name[:2] == "R_" or name == "PATH"}


@contextmanager
def r_process() -> Iterator[RProcess]:
    """This worker's process, for this thread alone until the block ends."""
    process = None
    with suppress(IndexError):
        process = _idle.pop()
    if process is not None and process.environment != _environment():
        process.close()
    if process is None or not process.is_open:
        process = RProcess()
    try:
        yield process
    finally:
        if process.is_open:
            _idle.append(process)


def close_idle() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().close()


atexit.register(close_idle)
if hasattr(os, "register_at_fork"):  # a child must neither talk to its parent's R nor keep it alive
    os.register_at_fork(after_in_child=close_idle)
