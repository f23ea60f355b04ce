"""`simkit plot` and `simkit table`."""

from pathlib import Path
from typing import Any

from simkit._parameters import choice, known
from simkit.report.choosing import first_look
from simkit.report.cubes import as_cube
from simkit.report.formats import SUFFIXES
from simkit.report.tables import table
from simkit.store.cube import read_cube
from simkit.study.overrides import parse_arguments

_SHORT_FORMATS = {"md": "markdown", "tex": "latex"}


def _read(path: str, arguments: list[str], keys: tuple[str, ...]) -> tuple[Any, dict[str, Any]]:
    """The cube and the command's options. Any other key selects along a dimension."""
    given = parse_arguments(arguments)
    cube = read_cube(Path(path))
    dims = [str(dim) for dim in cube.dims]
    options: dict[str, Any] = {"where": {}}
    for key, value in given.items():
        prefix, _, dim = key.rpartition(".")
        if prefix in ("grid", "where"):  # for an axis that is named like an option
            options["where"][dim] = value
        elif (name := known("key", key, [*keys, *dims])) in keys:
            options[name] = value
        else:
            options["where"][name] = value
    return cube, options


def table_command(path: str, arguments: list[str]) -> None:
    cube, options = _read(path, arguments, ("measure", "columns", "exact", "format", "out"))
    out = options.pop("out", None)
    form = options.pop("format", None) or "markdown"
    form = choice(*SUFFIXES)("format", _SHORT_FORMATS.get(str(form), form))
    result = table(cube, **options)
    if out:
        file = Path(out)
        if not file.suffix:
            file = file / f"table{SUFFIXES[form]}"
        result.save(file)
        print(f"Wrote {file}")
    else:
        print(getattr(result, f"to_{form}")(), end="")


def plot_command(path: str, arguments: list[str]) -> None:
    from simkit.report import style  # Matplotlib, which `table` can spare
    from simkit.report.plots import plot

    cube, options = _read(
        path,
        arguments,
        ("measure", "kind", "x", "y", "color", "dash", "row", "col", "share_y", "out"),
    )
    out = options.pop("out", None)
    figure = plot(cube, **options)
    if out and Path(out).suffix and not Path(out).is_dir():
        style.save(figure, out)
        print(f"Wrote {out}")
        return
    if out:
        folder = Path(out)
    elif Path(path).is_dir():
        folder = Path(path)
    else:
        folder = Path(path).parent
    _, main = first_look(as_cube(cube, options["where"]))
    words = [options.get("measure") or main[0], options.get("kind")]
    stem = folder / "-".join(str(word).lower() for word in words if word)
    style.save_for_print(figure, stem)
    print(f"Wrote {stem}.png and {stem}.pdf")
