"""Which columns to read: the layouts that data can have, and the choice among them."""

import re
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from simkit._effect_sizes import observed_minus_expected
from simkit.data.layouts import KINDS, LAYOUTS, ONE_ARM, TWO_ARMS
from simkit.data.names import LOOSE, USUAL, log_ratio_in, plain_names, ratio_in, roles_of
from simkit.data.numbers import is_missing, peek
from simkit.data.options import hint, short_measure
from simkit.data.table import Sheet
from simkit.errors import InputError

NAMED = -1  # by the user: better than USUAL and LOOSE
_PACKAGE_EFFECTS = ("yi", "te")  # computed on purpose, so preferred to the counts beside them
_EVENTS = {"ai", "ci", "x1i", "x2i"}
_MAY_BE_ALL_ZERO = _EVENTS | {"bi", "di", "yi", "m1i", "m2i", "lower", "upper", "xi", "mi"}
_MAY_BE_ALL_ZERO |= {"fp", "fn"}


@dataclass(frozen=True)
class Layout:
    kind: str
    columns: dict[str, list[int]]  # by role; several for several outcomes
    named: frozenset[str] = frozenset()  # the roles that the user gave
    spare: dict[str, int] = field(default_factory=dict)  # other roles with one evident column

    @property
    def used(self) -> set[int]:
        return {column for columns in self.columns.values() for column in columns}


class Columns:
    """The columns that could have each role."""

    def __init__(self, sheet: Sheet, named: dict[str, list[str]]) -> None:
        self.sheet = sheet
        self.names = plain_names(sheet.header)
        self.chosen = {
            role: [sheet.find_column(role, heading) for heading in headings]
            for role, headings in named.items()
        }
        taken = [column for columns in self.chosen.values() for column in columns]
        if len(set(taken)) < len(taken):
            twice = max(taken, key=taken.count)
            raise InputError(f"the column '{sheet.header[twice]}' is named for two roles.")
        self.candidates: dict[str, dict[int, int]] = {}  # by role and column, how sure the name is
        for column in range(len(self.names)):
            if column not in taken:
                for role, sureness in self._roles(column).items():
                    self.candidates.setdefault(role, {})[column] = sureness
        self._rename_roles()
        self.named = frozenset(self.chosen) - {"study", "outcome", "arm"}
        if not self.named and self.sureness("yi") != USUAL:
            self.chosen |= _numbered_outcomes(self.names)

    def _roles(self, column: int) -> dict[str, int]:
        if column in self.sheet.implied:
            return {self.sheet.implied[column]: LOOSE}
        name = self.names[column]
        roles = roles_of(name)
        if name == "tn" and "tp" in self.names:  # true negatives, not the treated arm's n
            del roles["n1i"]
        if "oe" in roles and re.search("[/:]", self.sheet.header[column]):  # a ratio
            return {}
        if name == "r":  # a correlation, or BUGS's count of events
            values = peek(self.sheet, column)
            del roles["xi" if (values % 1 > 0).any() else "ri"]
        if LOOSE in roles.values() and np.isnan(peek(self.sheet, column)).all():
            return {role: sureness for role, sureness in roles.items() if sureness == USUAL}
        return roles

    def _rename_roles(self) -> None:
        """metafor's mi is also a mean, and O − E is no effect, whatever it is called."""
        if "mi" in self.chosen and "xi" not in self.chosen and self.has("sdi"):
            self.chosen["mean"] = self.chosen.pop("mi")
        for column in self.chosen.get("yi", [])[:1]:
            heading = self.sheet.header[column]
            is_difference = (peek(self.sheet, column) < 0).any() or re.search("[-−–m]", heading)
            if "oe" in self._roles(column) and is_difference:
                self.chosen["oe"] = self.chosen.pop("yi")

    def has(self, role: str) -> bool:
        return role in self.chosen or role in self.candidates

    def sureness(self, role: str) -> int:
        return NAMED if role in self.chosen else min(self.candidates.get(role, {0: 2}).values())

    def best(self, role: str) -> list[int]:
        """The role's own name wins over a synonym, and a logarithm over its ratio."""
        if role in self.chosen:
            return self.chosen[role]
        sureness = self.sureness(role)
        columns = [c for c, sure in self.candidates.get(role, {}).items() if sure == sureness]
        for preferred in (role,), ("te", "sete"):
            if matches := [column for column in columns if self.names[column] in preferred]:
                columns = matches
                break
        if len(columns) > 1:
            columns = [column for column in columns if self._has_values([column])] or columns
            others = [c for c in columns if self.names[c] != "mean" and not ratio_in(self.names[c])]
            if len(others) == 1 and _is_logarithm(self.names[others[0]]):
                return others
        return columns

    def _has_values(self, columns: list[int]) -> bool:
        cells = (cells[column] for _, cells in self.sheet.rows for column in columns)
        return any(not is_missing(c) and not re.fullmatch(r"[0.,]+", str(c)) for c in cells)

    def _is_filled(self, roles: tuple[str, ...]) -> bool:
        """RevMan fills the columns that do not apply with zeros."""
        groups = [[role] for role in set(roles) - _MAY_BE_ALL_ZERO]
        groups.append([role for role in roles if role in _EVENTS] or list(roles))
        return all(
            self._has_values([column for role in group for column in self.best(role)])
            for group in groups
        )

    def _is_possible(self, kind: str, roles: tuple[str, ...]) -> bool:
        if not all(map(self.has, roles)):
            return False
        if kind == "effects" and "vi" in roles:
            return self._variance_is_of_effects()
        if kind == "o_minus_e" and "oe" in roles and "oe" not in self.chosen:
            return not self._counts_give_o_minus_e()
        return True

    def _variance_is_of_effects(self) -> bool:
        """Beside O − E, a variance is that of O − E."""
        called_so = "vi" in self.chosen or self.names[self.best("vi")[0]] in ("vi", "givvariance")
        return called_so or not (self.has("oe") or "givse" in self.names)

    def _counts_give_o_minus_e(self) -> bool:
        """As for Peto's odds ratio, and not for times to an event."""
        roles = ("oe", "ai", "n1i", "ci", "n2i")
        if not all(map(self.has, roles)):
            return False
        oe, a, n1, c, n2 = (peek(self.sheet, self.best(role)[0]) for role in roles)
        gap = np.abs(oe - observed_minus_expected(a, n1 - a, c, n2 - c)[0])
        return bool((gap < 0.051).any() and not (gap > 0.051).any())

    def layouts(self, *, as_named: bool = True) -> list[tuple[str, tuple[str, ...]]]:
        """Those that the file can fill. Empty columns count only if nothing else is there."""
        needed = set(self.chosen) - {"study", "outcome", "arm"} if as_named else set()
        fitting = [
            (kind, roles)
            for kind, roles in LAYOUTS
            if needed <= set(roles) and self._is_possible(kind, roles)
        ]
        return [(kind, roles) for kind, roles in fitting if self._is_filled(roles)] or fitting[:1]

    def choose(self, options: dict[str, Any], prefer_raw: bool) -> Layout | None:
        """Named columns come first; then yi or TE; then two arms; other effects; and one arm."""
        layouts, measure = self.layouts(), options["measure"]
        if not layouts:
            return None
        if fitting := [layout for layout in layouts if measure in KINDS[layout[0]].measures]:
            layouts = fitting
        deliberate = any(self.names[column] in _PACKAGE_EFFECTS for column in self.best("yi"))
        has_o_minus_e = any(kind == "o_minus_e" for kind, _ in layouts)

        def rank(layout: tuple[str, tuple[str, ...]]) -> tuple[bool, ...]:
            kind, roles = layout
            is_loose = any(self.sureness(role) == LOOSE for role in roles)
            is_wanted = bool(fitting) or options["double_zeros"] == "drop"
            return (
                roles == ("lower", "upper"),
                not (kind == "effects" and deliberate and not prefer_raw),
                has_o_minus_e and not fitting and kind != "o_minus_e",
                not (prefer_raw and kind in TWO_ARMS and (is_wanted or not is_loose)),
                kind in ONE_ARM,
                is_loose,
            )

        kind, roles = min(layouts, key=rank)
        rivals = {other for other, its in layouts if rank((other, its)) == rank((kind, roles))}
        if kind == "counts" and "means" in rivals:
            raise InputError(
                f"{self.sheet.name} has both counts and means. Say which to use: measure=or (or "
                "rr, rd) for the counts, or measure=smd (or md) for the means."
            )
        for other in dict.fromkeys(other for other, _ in layouts):
            if other != kind and any({kind, other} <= set(group) for group in (ONE_ARM, TWO_ARMS)):
                self.sheet.notes.append(
                    f"The file also holds {KINDS[other].name}; "
                    f"measure={short_measure(KINDS[other].measures[0])} uses them."
                )
        columns = {role: self._only(role) for role in roles}
        spare = {role: self.best(role) for role in (*self.candidates, *self.chosen)}
        if self.has("vi") and not self._variance_is_of_effects():
            del spare["vi"]
        single = {r: found[0] for r, found in spare.items() if len(found) == 1 and r not in roles}
        return Layout(kind, columns, self.named, single)

    def _only(self, role: str) -> list[int]:
        columns = self.best(role)
        if len(columns) > 1 and role not in self.chosen:
            headings = [self.sheet.header[column] for column in columns]
            if len(set(headings)) < len(headings):
                advice = "Give each its own heading, with the name of its arm if it has one"
            else:
                advice = "Choose with " + " or ".join(hint(role, name) for name in headings)
            listed = " and ".join(f"'{heading}'" for heading in headings)
            raise InputError(
                f"{self.sheet.name}: the columns {listed} could each be {role}. {advice}."
            )
        return columns


def _is_logarithm(name: str) -> bool:
    return name == "givmean" or log_ratio_in(name) is not None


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
