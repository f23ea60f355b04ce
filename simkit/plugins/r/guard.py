"""Runs R, and ends it when simkit's process is gone, even if that was killed and R is busy.

    python guard.py MARK RSCRIPT SCRIPT

Lines of input are passed on to R; the end of the input is the sign to stop.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress


def _kill(r: "subprocess.Popen[bytes]") -> None:
    """With all that it has started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(r.pid)], capture_output=True)
    else:
        with suppress(OSError):
            os.killpg(r.pid, signal.SIGKILL)


def _pass_on(r: "subprocess.Popen[bytes]") -> None:
    assert r.stdin is not None
    with suppress(OSError):
        while line := os.read(0, 100):
            r.stdin.write(line)
    _kill(r)


def main(mark: str, *command: str) -> None:
    # Leave the family, so as to be there to tidy up when a pool kills a worker and its children.
    if sys.platform != "win32" and os.fork():
        os._exit(0)
    folder = tempfile.mkdtemp(prefix="simkit-r-")
    try:
        r = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            bufsize=0,
            env=os.environ | {"SIMKIT_MARK": mark, "SIMKIT_MAIL": folder, "TMPDIR": folder},
            start_new_session=True,
        )
        signal.signal(signal.SIGTERM, lambda *_: _kill(r))
        threading.Thread(target=_pass_on, args=(r,), daemon=True).start()
        status = r.wait()
        _kill(r)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        os.write(1, f"{mark} ended {status}\n".encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
