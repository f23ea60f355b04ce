"""One figure for several plots, each below the last, with its own scale, labels and legend."""

from typing import Any

from simkit.report import style


class Sheet:
    def __init__(self, count: int = 1) -> None:
        self.figure = style.ShownFigure(dpi=150, layout="constrained")
        self.is_divided = count > 1
        self._rows = self.figure.add_gridspec(count, 1) if count > 1 else None
        self._sizes: list[tuple[float, float]] = []

    def part(self, width: float, height: float) -> Any:
        """The next plot's figure or subfigure. The sheet grows to hold it."""
        self._sizes.append((width, height))
        widths, heights = zip(*self._sizes, strict=True)
        self.figure.set_size_inches(max(widths), sum(heights))
        if self._rows is None:
            return self.figure
        if len(heights) == self._rows.nrows:
            self._rows.set_height_ratios(heights)
        return self.figure.add_subfigure(self._rows[len(heights) - 1])

    def panels(self, rows: int, columns: int, height: float, **sharing: Any) -> tuple[Any, Any]:
        part = self.part(*style.size_for(rows, columns, height))
        return part, part.subplots(rows, columns, squeeze=False, **sharing)
