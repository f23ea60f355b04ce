"""Sharing a cube's dimensions out among a plot's axes, colours and panels."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from simkit._parameters import known
from simkit.errors import InputError
from simkit.generators import HETEROGENEITY
from simkit.report import style
from simkit.report.cubes import failure_note, label_text, with_errors
from simkit.report.headings import Headings
from simkit.report.plots.sheet import Sheet

BANDS = "Bands: ±1.96 Monte Carlo standard errors."
TEST_RATES = ("rejection_rate", "adjusted_power")
MAX_PANELS = 48
_LONGEST_ROW = 4  # a single row of more panels is wrapped
_WRAP = 3
_LABEL_LETTERS, _NOTE_LETTERS = 42, 16  # in a line of an axis label; in an inch of a footnote


@dataclass
class Canvas:
    """A measure to draw, and the dimensions that have no role yet."""

    cube: xr.Dataset
    measure: str
    roles: dict[str, str | None]  # as the user chose them
    names: Mapping[Any, str] = field(default_factory=dict)  # for display, by dimension or label
    share_y: bool = True
    sheet: Sheet = field(default_factory=Sheet)

    def __post_init__(self) -> None:
        self.data = with_errors(self.cube, self.measure)
        dims = [str(dim) for dim in self.data["value"].dims]
        chosen = {
            role: known(f"dimension for {role}", d, dims) for role, d in self.roles.items() if d
        }
        if len(set(chosen.values())) < len(chosen):
            raise InputError(f"give each of {', '.join(chosen)} a different dimension.")
        self.roles = dict(chosen)
        self.free = [dim for dim in dims if dim not in chosen.values() and self.data.sizes[dim] > 1]
        if self.sheet.is_divided and "estimator" not in (*self.free, *chosen.values()):
            self.free.append("estimator")  # so that one that is alone in its plot is named

    def take(self, role: str, *preferred: str, most: float = math.inf) -> str | None:
        """The user's choice, else a preferred dimension, else the longest within `most`."""
        if self.roles.get(role):
            return self.roles[role]
        sizes = self.data.sizes
        others = sorted(
            (dim for dim in self.free if dim != "estimator" and sizes[dim] <= most),
            key=lambda dim: (not self.is_numeric(dim), -sizes[dim]),
        )
        dim = next((dim for dim in (*preferred, *others) if dim in self.free), None)
        if dim:
            self.free.remove(dim)
        return dim

    def take_x(self) -> str | None:
        return self.take("x", *HETEROGENEITY)

    def rest(self, role: str | None = None) -> list[str]:
        """All the dimensions still free, after the user's choice for the role."""
        chosen = self.roles.get(role) if role else None
        dims = [chosen, *self.free] if chosen else self.free
        self.free = []
        return dims

    def is_numeric(self, dim: str) -> bool:
        return self.data[dim].dtype.kind in "if"

    def places(self, dims: Sequence[str | None]) -> list[dict[str, int]]:
        """Every combination of indices along the dimensions."""
        used = [dim for dim in dims if dim]
        indices = product(*(range(self.data.sizes[dim]) for dim in used))
        return [dict(zip(used, index, strict=True)) for index in indices]

    def values(self, place: Mapping[str, int], *dims: str) -> tuple[Any, Any]:
        """Values and errors along the dimensions. Any other that varies must be in `place`."""
        selection = self.data.isel(place).transpose(*dims, ...)
        value, error = selection["value"].values, selection["mcse"].values
        shape = [selection.sizes[dim] for dim in dims] if dims else [1]
        return np.where(np.isfinite(value), value, np.nan).reshape(shape), error.reshape(shape)

    def axis_name(self, dim: str) -> str:
        return self.names.get(dim) or style.symbol(dim)

    def label(self, dim: str, index: int) -> str:
        value = self.data[dim].values[index]
        if self.is_numeric(dim):
            value = value.item()
        return self.names.get(value) or style.literal(label_text(value))

    def title(self, place: Mapping[str, int]) -> str:
        words = []
        for dim, index in place.items():
            label = self.label(dim, index)
            if dim == "estimator" or self.data[dim].values[index] in self.names:
                words.append(label)
            else:
                words.append(f"{self.axis_name(dim)} = {label}")
        return ", ".join(words)

    def measure_label(self) -> str:
        if name := self.names.get(self.measure):
            describes_limits = self.measure.startswith(("width", "median_width", "lower", "upper"))
            on_tau_scale = Headings(self.cube).topics([self.measure]) == ["τ"]
            return f"{name} (τ scale)" if describes_limits and on_tau_scale else name
        name = style.sentence(Headings(self.cube).overall(self.measure))
        if len(name) > _LABEL_LETTERS:
            name = name.replace(" (null:", "\n(null:").replace("; ", ";\n")
            name = name.replace(" [", "\n[")
        return "\n".join(textwrap.fill(line, _LABEL_LETTERS) for line in name.splitlines())

    def nominal(self, place: Mapping[str, int]) -> list[float]:
        """What the measure should be, at this place."""
        level = self.cube.attrs.get("level")
        if "_minus_" in self.measure:
            return [0.0]
        if self.measure.startswith("width_over_") or self.measure == "se_ratio":
            return [1.0]
        if self.measure in TEST_RATES:
            if "alpha" in self.data.coords:
                alphas = self.data["alpha"].isel(place, missing_dims="ignore")
                return list(np.ravel(alphas.values))
            return list(np.ravel(self.cube.attrs.get("alpha", [])))
        if self.measure.startswith("coverage") and level:
            return [level]
        if self.measure in ("miss_low", "miss_high") and level:
            return [(1 - level) / 2]
        return [0.0] if self.measure in ("bias", "relative_bias") else []

    def footnote(self, figure: Figure, x_label: str, uncertainty: str = "") -> None:
        notes = [uncertainty, failure_note(self.cube)]
        if infinite := int(np.isinf(self.data["value"]).sum()):
            total = int(self.data["value"].count())
            notes.append(f"Infinite, and so not drawn: {infinite:,} of {total:,} values.")
        letters = int(_NOTE_LETTERS * self.sheet.figure.get_figwidth())
        note = textwrap.fill(" ".join(filter(None, notes)), letters)
        figure.supxlabel(f"{x_label}\n{note}".strip(), fontsize=8, linespacing=1.7)

    def facets(
        self, rows: Sequence[str], column: str | None, height: float = 1.7, **sharing: Any
    ) -> tuple[Figure, Iterator[tuple[dict[str, int], Any]]]:
        """A figure, and each panel's place and axes. A single long row is wrapped."""
        down, across = self.places(rows), self.places([column])
        if len(down) * len(across) > MAX_PANELS:
            example = rows[0] if rows else column
            raise InputError(
                f"this plot would have {len(down) * len(across)} panels; the limit is "
                f"{MAX_PANELS}. Choose values, as in {example}=…, or use kind=nested."
            )
        places = [row | col for row in down for col in across]
        width = len(across)
        if len(down) == 1 and width > _LONGEST_ROW:
            width = max(_WRAP, math.ceil(math.sqrt(width)))
        count = math.ceil(len(places) / width)
        figure, axes = self.sheet.panels(count, width, 2.4 if count == 1 else height, **sharing)
        for index, ax in enumerate(axes.flat):
            if index >= len(places):
                ax.remove()
                axes.flat[index - width].tick_params(labelbottom=True)
            elif len(down) == 1 or width <= 3:
                ax.set_title(self.title(places[index]))
            else:
                ax.set_title(self.title(across[index]) if index < width else "")
                if index % width == width - 1:
                    ax.yaxis.set_label_position("right")
                    ax.set_ylabel(
                        self.title(down[index // width]).replace(", ", "\n"),
                        rotation=270,
                        va="bottom",
                    )
        return figure, zip(places, axes.flat, strict=False)
