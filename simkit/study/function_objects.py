"""Carrying function objects past Hydra, which holds only plain values."""

from collections.abc import Callable
from typing import Any

from simkit.errors import InputError

_PLACES = {"generator", "estimators", "function", "name"}  # the keys under which one may stand


class Functions:
    def __init__(self) -> None:
        self._by_token: dict[str, Callable[..., Any]] = {}

    def set_aside(self, value: Any, key: str = "study") -> Any:
        """With a token in place of each function."""
        if isinstance(value, dict):
            return {name: self.set_aside(item, str(name)) for name, item in value.items()}
        if isinstance(value, list):
            return [self.set_aside(item, key) for item in value]
        if not callable(value):
            return value
        if key.lower() not in _PLACES:
            raise InputError(
                f"{key} cannot be a function; only a generator or an estimator can. To pass it "
                "to one, use functools.partial."
            )
        token = f"function object {id(self)} {len(self._by_token)}"
        self._by_token[token] = value
        return token

    def put_back(self, value: Any) -> Any:
        if not self._by_token:
            return value
        if isinstance(value, dict):
            return {name: self.put_back(item) for name, item in value.items()}
        if isinstance(value, list):
            return [self.put_back(item) for item in value]
        return self._by_token.get(value, value) if isinstance(value, str) else value
