"""Recognising columns by the names that metafor, meta and RevMan give them."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import product
from typing import Any

from simkit.data.numbers import is_missing
from simkit.data.sheets import Sheet
from simkit.errors import InputError, unknown

_ARMS = {"1": "1 e t experimental treatment treated intervention", "2": "2 c control"}


def _by_arm(arm: str, *words: str) -> list[str]:
    names = []
    for arm_name, word in product(_ARMS[arm].split(), words):
        names += [word + arm_name, arm_name + word]
    return names


RATIOS = ("or", "rr", "hr", "oddsratio", "riskratio", "hazardratio", "relativerisk", "rateratio")
# Roles have metafor's names. Names are compared in lower case, without spaces or punctuation.
_NAMES = {
    "study": "study studlab slab studyorsubgroup studyname studyid author authors name label trial",
    "outcome": "outcome",
    "yi": "yi te y effect effectsize es estimate effectestimate givmean smd md hedgesg "
    + " ".join(prefix + ratio for ratio in RATIOS for prefix in ("log", "ln", ""))
    + " mean",
    "vi": "vi v var variance givvariance",
    "sei": "sei sete se givse standarderror stderr stderror selogor selogrr seloghr",
    "lower": (
        "cilb lower lowerte cistart cilower lowerci lower95ci 95cilower cilow lcl lci lb "
        "ll lowerlimit"
    ),
    "upper": (
        "ciub upper upperte ciend ciupper upperci upper95ci 95ciupper cihigh ucl uci ub "
        "ul upperlimit"
    ),
    "ai": " ".join(["ai tpos", *_by_arm("1", "event", "events", "cases")]),
    "bi": "bi tneg",
    "ci": " ".join(["ci cpos", *_by_arm("2", "event", "events", "cases")]),
    "di": "di cneg",
    "n1i": " ".join(["n1i", *_by_arm("1", "n", "total")]),
    "n2i": " ".join(["n2i", *_by_arm("2", "n", "total")]),
    "m1i": " ".join(["m1i m1", *_by_arm("1", "mean")]),
    "m2i": " ".join(["m2i m2", *_by_arm("2", "mean")]),
    "sd1i": " ".join(["sd1i", *_by_arm("1", "sd")]),
    "sd2i": " ".join(["sd2i", *_by_arm("2", "sd")]),
    "xi": "xi event",
    "mi": "mi",
    "ni": "ni n",
}
ROLES = tuple(_NAMES)
_ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}
_PACKAGE_EFFECTS = ("yi", "te")  # computed on purpose, so preferred to the counts beside them
_MAY_BE_ALL_ZERO = {"bi", "ci", "di", "yi", "m1i", "m2i", "lower", "upper"}
_TWICE = ("events", "total", "mean", "sd")  # RevMan repeats these under each arm's heading

LAYOUTS = (
    ("counts", ("ai", "bi", "ci", "di")),
    ("counts", ("ai", "n1i", "ci", "n2i")),
    ("means", ("m1i", "sd1i", "n1i", "m2i", "sd2i", "n2i")),
    ("effects", ("yi", "vi")),
    ("effects", ("yi", "sei")),
    ("effects", ("yi", "lower", "upper")),
    ("effects", ("lower", "upper")),
    ("proportions", ("xi", "mi")),
    ("proportions", ("xi", "ni")),
)


@dataclass(frozen=True)
class Layout:
    kind: str
    columns: dict[str, list[int]]  # by role; several for several outcomes
    label: int | None
    outcome: int | None


def plain_name(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).lower())


def _plain_names(header: list[str]) -> list[str]:
    names = [plain_name(heading) for heading in header]
    for word in _TWICE:
        if names.count(word) == 2:
            for arm in "12":
                names[names.index(word)] = word + arm
    return names


def header_score(named: list[str]) -> Any:
    """A function that counts a row's recognised names, those given by options included."""
    given = {plain_name(name) for name in named}

    def score(header: list[str]) -> int:
        names = set(_plain_names(header)) - {""}
        return sum(
            n in _ROLE_OF or n in given or bool(re.fullmatch(r"(y|v|se)i?\d+", n)) for n in names
        )

    return score


def find_column(sheet: Sheet, key: str, name: Any) -> int:
    """The column that an option names."""
    for spelling in str, str.lower, plain_name:
        matches = [
            i for i, heading in enumerate(sheet.header) if spelling(heading) == spelling(str(name))
        ]
        if len(matches) > 1:
            raise InputError(
                f"{key}: {sheet.name} has {len(matches)} columns called '{name}'. Rename one."
            )
        if matches:
            return matches[0]
    raise unknown(f"column for {key}", name, filter(None, sheet.header))


def choose_layout(sheet: Sheet, named: dict[str, list[Any]], prefer_raw: bool) -> Layout:
    """Named columns come first; then yi or TE; then counts or means; then other effects."""
    chosen = {}
    for role, headings in named.items():
        chosen[role] = [find_column(sheet, role, heading) for heading in headings]
    taken = [column for columns in chosen.values() for column in columns]
    if len(set(taken)) < len(taken):
        twice = max(taken, key=taken.count)
        raise InputError(f"the column '{sheet.header[twice]}' is named for two roles.")
    names = _plain_names(sheet.header)
    recognised: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        if name in _ROLE_OF and column not in taken:
            recognised.setdefault(_ROLE_OF[name], []).append(column)
    needed = set(chosen) - {"study", "outcome"}
    if not needed and "yi" not in recognised:
        chosen |= _numbered_outcomes(names)
    available = recognised | chosen
    deliberate = any(names[column] in _PACKAGE_EFFECTS for column in recognised.get("yi", []))
    kind, roles = _best_layout(sheet, available, needed, deliberate and not prefer_raw)
    columns = {
        role: chosen.get(role) or _only(sheet, role, recognised[role], names) for role in roles
    }
    label: int | None
    if "study" in chosen:
        label = chosen["study"][0]
    elif "study" in recognised:
        preference = _NAMES["study"].split()
        label = min(recognised["study"], key=lambda column: preference.index(names[column]))
    elif sheet.header[0] == "":  # R's row names
        label = 0
    else:
        label = None
    outcome = available["outcome"][0] if "outcome" in available else None
    return Layout(kind, columns, label, outcome)


def _best_layout(
    sheet: Sheet, available: dict[str, list[int]], needed: set[str], effects_first: bool
) -> tuple[str, tuple[str, ...]]:
    fitting = [(kind, roles) for kind, roles in LAYOUTS if needed <= set(roles) <= set(available)]
    if not fitting:
        raise _unrecognised(sheet, set(available), needed)

    def is_filled(roles: tuple[str, ...]) -> bool:
        """RevMan fills the columns that do not apply with zeros."""
        return all(_has_values(sheet, available[role]) for role in set(roles) - _MAY_BE_ALL_ZERO)

    layouts = [(kind, roles) for kind, roles in fitting if is_filled(roles)] or fitting
    kinds = [kind for kind, _ in layouts]
    if effects_first and "effects" in kinds:
        return layouts[kinds.index("effects")]
    if kinds[0] == "counts" and "means" in kinds:
        raise InputError(
            f"{sheet.name} has both counts and means. Say which to use: name a column, as in "
            "ai=… or m1i=…."
        )
    return layouts[0]


def _numbered_outcomes(names: list[str]) -> dict[str, list[int]]:
    """y1, y2, ... with v1, v2, ... or se1, se2, ..."""

    def series(*prefixes: str) -> list[int]:
        columns: list[int] = []
        while True:
            number = len(columns) + 1
            spellings = {f"{prefix}{number}{end}" for prefix, end in product(prefixes, ("", "i"))}
            matches = [column for column, name in enumerate(names) if name in spellings]
            if not matches:
                return columns
            if len(matches) > 1:
                return []
            columns += matches

    effects = series("y", "yi", "te")
    for role, columns in ("vi", series("v", "vi", "var")), ("sei", series("se", "sei", "sete")):
        if len(effects) == len(columns) > 1:
            return {"yi": effects, role: columns}
    return {}


def _has_values(sheet: Sheet, columns: list[int]) -> bool:
    cells = (cells[column] for _, cells in sheet.rows for column in columns)
    return any(not is_missing(cell) and not re.fullmatch(r"[0.,]+", str(cell)) for cell in cells)


def _only(sheet: Sheet, role: str, columns: list[int], names: list[str]) -> list[int]:
    """The role's own name wins over a synonym; two synonyms are for the user to settle."""
    for preferred in (role,), ("te", "sete"):
        if matches := [column for column in columns if names[column] in preferred]:
            columns = matches
            break
    if len(columns) > 1:
        columns = [column for column in columns if _has_values(sheet, [column])] or columns
    if len(columns) > 1:
        listed = " and ".join(f"'{sheet.header[column]}'" for column in columns)
        raise InputError(
            f"{sheet.name}: the columns {listed} could each be {role}. Choose with "
            f"{role}=COLUMN, or rename one."
        )
    return columns


def _unrecognised(sheet: Sheet, present: set[str], named: set[str]) -> InputError:
    possible = [roles for _, roles in LAYOUTS if named <= set(roles)]
    if not possible:
        return InputError(
            f"the options {', '.join(sorted(named))} do not belong to one kind of data."
        )

    def closeness(roles: tuple[str, ...]) -> tuple[float, bool]:
        """The share of the roles that are present; a tie goes to a layout with effects."""
        return len(present & set(roles)) / len(roles), "yi" in roles

    nearest = max(possible, key=closeness)
    lacking = [role for role in nearest if role not in present]
    shown = ", ".join(heading[:30] for heading in sheet.header[:30])
    return InputError(
        f"{sheet.name}: found no column for {' or '.join(lacking)} among: {shown}. Name the "
        f"columns, as in {' '.join(f'{role}=COLUMN' for role in lacking)}. Data can be yi with "
        "vi, sei or lower and upper; counts ai, n1i, ci, n2i; or means m1i, sd1i, n1i, m2i, "
        "sd2i, n2i."
    )
