"""Any text as LaTeX that pdflatex compiles, and how wide it will be."""

import re
import unicodedata
from itertools import groupby

FONT = r"\fontsize{8}{10}\selectfont\frenchspacing"
# Upper bounds in points, for Computer Modern at that size.
_WIDTHS = {
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZw&<>=+−×±≤≥", 6.8),
    **dict.fromkeys("bdhknpquvxyαβγδεθκλμνπρστχ_", 5.3),
    **dict.fromkeys("0123456789acegoz/*$–⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉", 4.3),
    **dict.fromkeys("()fjrstI-", 3.4),
    **dict.fromkeys(" .,:;!il'[]", 2.9),
}
_WIDEST = 9.0

_GREEK = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho
varsigma sigma tau upsilon varphi chi psi omega"""
_MATH = {
    **{chr(ord("α") + i): name for i, name in enumerate(_GREEK.split()) if name != "-"},
    **{"Γ": "Gamma", "Δ": "Delta", "Θ": "Theta", "Λ": "Lambda", "Ξ": "Xi", "Π": "Pi"},
    **{"Σ": "Sigma", "Υ": "Upsilon", "Φ": "Phi", "Ψ": "Psi", "Ω": "Omega", "ϕ": "phi"},
    **{"ϵ": "epsilon", "√": "surd", "×": "times", "·": "cdot", "±": "pm", "÷": "div"},
    **{"≥": "geq", "≤": "leq", "≠": "neq", "≈": "approx", "∼": "sim", "∈": "in", "∞": "infty"},
    **{"∂": "partial", "∏": "Pi", "∑": "Sigma", "→": "rightarrow", "←": "leftarrow"},
    **{"†": "dagger", "‡": "ddagger", "•": "bullet", "§": "mathsection"},
}
_SYMBOLS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"$\\{name}$" for character, name in _MATH.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    **{"*": "{*}", '"': r'\texttt{"}', "`": r"\`{}", "‘": "{`}", "’": "'", "“": "{``}", "”": "''"},
    **{"–": "{--}", "—": "{---}", "−": "$-$", "⁄": "/", "′": "$'$", "°": r"$^\circ$"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}"},
    **{"æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_MATH_ACCENTS = {"^": "hat", "~": "tilde", "=": "bar"}
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def width(text: str) -> float:
    """In points, at most."""
    return sum(map(_character_width, text))


def escaped(text: str, room: float = float("inf")) -> str:
    """The text, in which a word wider than `room` may break."""
    return " ".join(_word(word, room) for word in text.split())


def _character_width(character: str) -> float:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if unicodedata.combining(character) and character in _ACCENTS:
        return 0
    if character.isascii() or character in _SYMBOLS:
        return _WIDEST
    plain = unicodedata.normalize("NFKD", character)
    return _WIDEST * len(_code_point(character)) if plain == character else width(plain)


def _word(word: str, room: float) -> str:
    if width(word) <= room:
        return _unbroken(word)
    pieces = re.findall(r"[^_/]+[_/]?|[_/]", word)
    if max(map(width, pieces)) > room:
        pieces = re.findall(r".[\u0300-\u036f]*", word)
    return r"\allowbreak{}".join(map(_unbroken, pieces))


def _unbroken(word: str) -> str:
    pieces = []
    for script, characters in groupby(word, _script):
        letters = _letters(unicodedata.normalize("NFKD", "".join(characters)))
        pieces.append(f"{script}{{{letters}}}" if script else letters)
    return re.sub(r"(?<!\{)(?<!\{-)-(?=-)", "-{}", "".join(pieces))  # or two hyphens make a dash


def _script(character: str) -> str:
    return _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0], "")


def _letters(decomposed: str) -> str:
    letters = [""]  # for an accent that comes first
    for character in decomposed:
        if character in _ACCENTS:
            letters[-1] = _accented(letters[-1], _ACCENTS[character])
        elif character == "\u0338" and letters[-1] == "=":  # what ≠ decomposes into
            letters[-1] = _SYMBOLS["≠"]
        elif character in _SYMBOLS:
            letters.append(_SYMBOLS[character])
        elif character.isascii():
            letters.append(character if character.isprintable() else "?")
        else:
            letters.append(_code_point(character))
    return "".join(letters)


def _accented(letter: str, accent: str) -> str:
    if letter.count("{") >= 2:  # each further accent would double the time that LaTeX takes
        return letter
    if letter.startswith("$") and accent in _MATH_ACCENTS:
        return f"$\\{_MATH_ACCENTS[accent]}{{{letter.strip('$')}}}$"
    return f"\\{accent}{{{letter}}}"


def _code_point(character: str) -> str:
    """What stands for a character that pdflatex has no font for."""
    return f"(U+{ord(character):04X})"
