"""The messages for a config that is too large, whichever way it came."""

from simkit._limits import MAX_CONFIG_DEPTH, MAX_CONFIG_VALUES
from simkit.errors import InputError


def too_deep(what: str) -> InputError:
    return InputError(f"{what} expands to more than {MAX_CONFIG_DEPTH} levels, or contains itself.")


def too_many(what: str) -> InputError:
    return InputError(f"{what} expands to more than {MAX_CONFIG_VALUES:,} values.")
