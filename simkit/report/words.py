"""Names in code, as a reader would call them."""

import re
from collections.abc import Mapping, Sequence

from simkit.report.cubes import PAIRED, measure_name

SYMBOLS = {
    "tau": "τ",
    "tau2": "τ²",
    "mu": "μ",
    "i2": "I²",
    "sigma2": "σ²",
    "alpha": "α",
}
METHODS = {
    "q_profile": "Q-profile",
    "genq_variance": "GENQ, variance weights",
    "genq_se": "GENQ, SE weights",
    "arcsinh_variance": "Arcsinh, variance weights",
    "arcsinh_se": "Arcsinh, SE weights",
    "vn": "Vn",
    "q": "Q",
}
_WORDS = SYMBOLS | METHODS | {"pi_c": "control risk", "estimator": "method"}
_CELL = re.compile(r" (?=\w+=)")


def in_words(text: str, names: Mapping[str, str] | None = None) -> str:
    """For a name, or for a cell such as "k=5 estimator=q_profile". `names` go before our own."""
    words = _WORDS | dict(names or {})
    if text in words:
        return words[text]
    if re.search(r"\w=", text):
        return ", ".join(_setting(setting, words) for setting in _CELL.split(text))
    if not re.fullmatch(r"\w+", text):
        return text
    if text.startswith("narrower_than_"):
        return f"share narrower than {in_words(text.removeprefix('narrower_than_'), words)}"
    if paired := PAIRED.fullmatch(text):
        return f"{in_words(paired[1], words)} {paired[2]} that of {in_words(paired[3], words)}"
    return measure_name(text)


def _setting(setting: str, words: Mapping[str, str]) -> str:
    key, equals, value = setting.partition("=")
    if not equals or key == "estimator":
        return in_words(value or key, words)
    return f"{in_words(key, words)} = {in_words(value, words)}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(items: Sequence[str], last: str = " and ") -> str:
    """As in "a, b and c"."""
    return last.join([", ".join(items[:-1]), items[-1]]) if len(items) > 1 else "".join(items)
