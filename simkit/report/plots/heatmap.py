"""Heat maps, centred on the nominal value where there is one."""

import numpy as np
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simkit.report.plots.canvas import MAX_PANELS, Canvas


def draw(canvas: Canvas) -> Figure:
    column, x, y = canvas.take("col", "estimator", most=0), canvas.take_x(), canvas.take("y", "k")
    row = canvas.take("row", most=min(6, MAX_PANELS // len(canvas.places([column]))))
    down = [*canvas.rest(), *filter(None, [y])]  # what has no panel is stacked along y
    x_places, y_places = canvas.places([x]), canvas.places(down)
    height = min(max(1.5, 0.17 * len(y_places)), 6.0)
    figure, facets = canvas.facets([row] if row else [], column, height, sharex=True, sharey=True)
    values = canvas.data["value"].values
    finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low, high = finite.min(), finite.max()
    norm, colours = Normalize(low, high if high > low else low + 1), "viridis"
    if canvas.measure != "rejection_rate" and (nominal := canvas.nominal({})):
        centre, least = nominal[0], 0.01 if nominal[0] else max(high - low, 1e-12) / 100
        ceiling = max(high, centre + least) if canvas.measure == "bias" or centre < 0.5 else 1.0
        norm, colours = TwoSlopeNorm(centre, min(low, centre - least), ceiling), "RdBu"
    for place, ax in facets:
        grid = canvas.values(place, *down, *filter(None, [x]))[0].reshape(
            len(y_places), len(x_places)
        )
        ax.set_facecolor("0.75")
        image = ax.pcolormesh(
            *(np.arange(n + 1) - 0.5 for n in grid.shape[::-1]), grid, norm=norm, cmap=colours
        )
        for setter, places, most in (ax.set_xticks, x_places, 12), (ax.set_yticks, y_places, 36):
            ticks = range(0, len(places), -(-len(places) // most))
            setter(
                ticks, [", ".join(canvas.label(*item) for item in places[i].items()) for i in ticks]
            )
        ax.tick_params(axis="x", labelrotation=90 if len(x_places) > 6 else 0)
        if grid.shape[1] * len(canvas.places([column])) <= 24 and len(grid) <= 30:
            for i, j in np.argwhere(np.isfinite(grid)):
                dark = sum(image.cmap(norm(grid[i, j]))[:3]) < 1.4
                shown = (
                    f"{grid[i, j]:.2f}" if 0.1 < abs(finite).max() < 100 else f"{grid[i, j]:.2g}"
                )
                ax.text(
                    j,
                    i,
                    shown,
                    ha="center",
                    va="center",
                    size=6,
                    color="white" if dark else "black",
                )
    bar = figure.colorbar(image, ax=figure.axes, label=canvas.measure_label(), aspect=35)
    if isinstance(norm, TwoSlopeNorm):
        halves = (norm.vmin, norm.vcenter), (norm.vcenter, norm.vmax)
        ticks = {
            tick
            for a, b in halves
            for tick in MaxNLocator(4).tick_values(a, b).round(12)
            if a <= tick <= b
        }
        bar.set_ticks(sorted(ticks | {norm.vcenter}))
    figure.supylabel(", ".join(map(canvas.axis_name, down)))
    largest = float(canvas.data["mcse"].fillna(0).max())
    note = f"Monte Carlo standard errors are at most {largest:.2g}." * (largest > 0)
    canvas.footnote(
        figure,
        canvas.axis_name(x) if x else "",
        note + " Grey: no value." * bool(np.isnan(values).any()),
    )
    return figure
