"""The errors that reach users as one message."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A config, argument or data set that cannot be used. The message says what is allowed."""


class RunError(RuntimeError):
    """A run that had to stop for a reason outside its input, such as a full disk."""


def unknown(kind: str, name: object, allowed: Iterable[object]) -> InputError:
    """The error for a name outside `allowed`, with the near match if it looks like a typo."""
    choices = [str(choice) for choice in allowed]
    by_case = {choice.lower(): choice for choice in choices}
    near = get_close_matches(str(name).lower(), by_case, n=1)
    hint = f" Did you mean '{by_case[near[0]]}'?" if near else ""
    return InputError(f"unknown {kind} '{name}'.{hint} Allowed: {', '.join(choices) or 'none'}.")
