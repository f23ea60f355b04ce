"""A paper's printed values and claims, each with what we get and its verdict."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simkit.report.cubes import label_text
from simkit.reproduction import verdicts
from simkit.reproduction.evidence import Evidence, LeftOut
from simkit.reproduction.verdicts import Erratum, Estimate, Misprint, Rounding, Slip

Cell = str | Mapping[str, Any]  # where a value stands in its table: a name, or values by key
CLAIM = "claim"  # the cell of a claim in words
REPEATED = "repeats another row"
_BARE = "a bare 0 or 1"
_UNTRUSTED = "Too few replicates count towards this value to trust its standard error."


@dataclass(frozen=True)
class Row:
    paper: str
    item: str
    where: dict[str, Any]  # a cell that is only a name has the key "cell"
    measure: str
    printed: str  # of a claim: its words
    reproduced: float
    mcse: float
    verdict: str
    note: str = ""
    uninformative: str = ""  # why the row cannot tell anything, and is counted apart
    erratum: Erratum | None = None
    reading: str = ""  # of a claim: the bounds that it was read as
    tally: str = ""  # of a claim that does not agree: the cells for it and against
    exact: float = math.nan

    @property
    def cell(self) -> str:
        return " ".join(
            label_text(value) if key == "cell" else f"{key}={label_text(value)}"
            for key, value in self.where.items()
        )

    @property
    def is_claim(self) -> bool:
        return self.cell == CLAIM


@dataclass
class Comparison:
    """Each method judges one printed value or claim, and adds its row.

    `item` is the table or section. `if_differs` says what was ruled out, and is shown only with
    that verdict. `uninformative` is `REPEATED`, or another reason why agreement would be empty.
    """

    paper: str
    rows: list[Row] = field(default_factory=list, kw_only=True)

    def simulated(
        self,
        item: str,
        cell: Cell,
        measure: str,
        printed: str,
        ours: Estimate,
        paper_reps: float,
        *,
        note: str = "",
        if_differs: str = "",
        misprint: Misprint | None = None,
        exact: float = math.nan,
        uninformative: str = "",
    ) -> None:
        verdict, erratum = verdicts.simulation_verdict(printed, ours, paper_reps), None
        if misprint and verdicts.is_misprint(printed, ours, misprint.right, paper_reps):
            verdict, erratum = "erratum", misprint.erratum
        cause = {"differs": if_differs, "inconclusive": _UNTRUSTED}.get(verdict, "")
        self._add(
            (item, cell, measure, printed),
            (ours.value, ours.mcse),
            verdict,
            [note, cause],
            uninformative,
            erratum=erratum,
            exact=exact,
        )

    def computed(
        self,
        item: str,
        cell: Cell,
        measure: str,
        printed: str,
        value: float,
        *,
        note: str = "",
        if_differs: str = "",
        slip: Slip | None = None,
        rounding: Rounding | None = None,
        uninformative: str = "",
    ) -> None:
        cause, erratum = "", None
        if verdicts.computation_agrees(printed, value):
            verdict = "agrees"
        elif slip and verdicts.slip_explains(printed, value, slip):
            verdict, erratum = "erratum", slip.erratum
        elif rounding and verdicts.rounding_explains(printed, rounding):
            verdict, cause = "near", f"The rounding of {rounding.inputs} explains the difference."
        else:
            verdict, cause = "differs", if_differs
        self._add(
            (item, cell, measure, printed),
            (float(value), math.nan),
            verdict,
            [note, cause],
            uninformative,
            erratum=erratum,
        )

    def claim(
        self,
        item: str,
        words: str,
        measure: str,
        evidence: Evidence,
        *,
        above: float = -math.inf,
        below: float = math.inf,
        note: str = "",
        if_differs: str = "",
        uninformative: str = "",
    ) -> None:
        """A claim in words, read as bounds on `measure` in every cell of the evidence.

        It agrees if every cell supports it, and differs if any contradicts it. The row shows
        the cell nearest to the bounds, or furthest beyond them.
        """
        values = evidence.value.values.ravel()
        errors = evidence.mcse.transpose(*evidence.value.dims).values.ravel()
        present = ~np.isnan(values)
        if not present.any():
            raise LeftOut
        values, errors = values[present], errors[present]
        margins = np.minimum(values - above, below - values)
        by_cell = verdicts.claim_verdicts(margins, errors)
        verdict = next(v for v in ("differs", "inconclusive", "agrees") if v in by_cell)
        worst = int(np.argmin(margins))
        notes = [note, if_differs if verdict == "differs" else ""]
        tally = ""
        if len(by_cell) > 1 and verdict != "agrees":
            tally = f"{by_cell.count('agrees')} for, {by_cell.count('differs')} against"
        self._add(
            (item, CLAIM, measure, words),
            (float(values[worst]), float(errors[worst])),
            verdict,
            notes,
            uninformative,
            reading=_reading(above, below, len(by_cell)),
            tally=tally,
        )

    def no_data(
        self, item: str, cell: Cell, measure: str, printed: str, name: str, uninformative: str = ""
    ) -> None:
        note = f"Supply `{name}.csv` in a folder given as `data=DIR`."
        place = item, cell, measure, printed
        self._add(place, (math.nan, math.nan), "no data", [note], uninformative)

    def _add(
        self,
        place: tuple[str, Cell, str, str],
        ours: tuple[float, float],
        verdict: str,
        notes: list[str],
        uninformative: str,
        **details: Any,
    ) -> None:
        item, cell, measure, printed = place
        if not uninformative and verdicts.is_bare(printed):
            uninformative = _BARE
        if verdict == "differs" and uninformative != REPEATED:
            uninformative = ""  # agreement would have told nothing, but this does
        where = {"cell": cell} if isinstance(cell, str) else dict(cell)
        note = " ".join(text for text in notes if text)
        self.rows.append(
            Row(
                self.paper,
                item,
                where,
                measure,
                printed,
                *ours,
                verdict,
                note,
                uninformative,
                **details,
            )
        )


def _reading(above: float, below: float, cells: int) -> str:
    low, high = (
        np.format_float_positional(end, 6, fractional=False, trim="-") for end in (above, below)
    )
    if math.isfinite(above) and math.isfinite(below):
        bounds = f"between {low} and {high}"
    else:
        bounds = f"above {low}" if math.isfinite(above) else f"below {high}"
    return bounds if cells == 1 else f"{bounds} in all {cells} cells"
