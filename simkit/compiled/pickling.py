"""Pickling a user's `numba.njit` function, so that it is compiled anew where it is unpickled.

Numba freezes globals when it compiles, and its own pickle holds a random name under which a
process finds that old machine code again. This module does not import Numba, which is slow.
"""

import sys
import uuid
from typing import Any


def is_compiled(value: Any) -> bool:
    dispatchers = sys.modules.get("numba.core.dispatcher")
    return dispatchers is not None and isinstance(value, dispatchers.Dispatcher)


def reduce_compiled(function: Any) -> tuple[Any, ...]:
    settings = function._reduce_states()
    del settings["uuid"]
    return _rebuild, (type(function), settings)


def _rebuild(kind: Any, settings: dict[str, Any]) -> Any:
    return kind._rebuild(uuid=str(uuid.uuid4()), **settings)
