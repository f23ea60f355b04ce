"""`simkit report`."""

from pathlib import Path

from simkit._files import write_atomically
from simkit.cli import output
from simkit.errors import InputError
from simkit.report.formats import Table
from simkit.report.pages.content import Link, Page
from simkit.report.pages.html import HTML_FILE, to_html
from simkit.report.pages.study import overview, study_page
from simkit.store.cube import CUBE_FILE, read_cube
from simkit.store.folder import STUDY_FILE


def report_command(path: str, arguments: list[str]) -> None:
    if arguments:
        raise InputError(f"report takes only a folder or a cube, but was given '{arguments[0]}'.")
    place = Path(path)
    if not place.is_dir():
        _report_study(place)
        return
    folders = _study_folders(place)
    if folders == [place] and (place / CUBE_FILE).is_file():
        _report_study(place / CUBE_FILE)
    elif any((folder / CUBE_FILE).is_file() for folder in folders):
        _report_several(place, folders)
    else:
        raise InputError(f"{path} has no cube yet. See what is missing with: simkit status {path}")


def _study_folders(place: Path) -> list[Path]:
    """The folder itself if it holds a study, finished or not; otherwise those below it."""
    folders = {
        file.parent
        for depth in ("", "*/", "*/*/")
        for name in (CUBE_FILE, STUDY_FILE)
        for file in place.glob(depth + name)
    }
    if not folders:
        raise InputError(f"{place} holds no study: give the folder that a run had as out=.")
    return [place] if place in folders else sorted(folders)


def _is_paper(folder: Path) -> bool:
    return (folder / "comparison.csv").is_file()


def _write(page: Page, folder: Path) -> None:
    write_atomically(folder / HTML_FILE, to_html(page))
    output.show([f"Wrote {folder / HTML_FILE}"])


def _report_study(file: Path) -> str:
    """Writes the page beside the cube, and gives its first sentences."""
    cube = read_cube(file)
    if _is_paper(file.parent):
        raise InputError(f"a report beside {file} would replace the paper's. Move the cube.")
    _write(study_page(cube), file.parent)
    return overview(cube)


def _report_several(place: Path, folders: list[Path]) -> None:
    rows: list[list[Link | str]] = []
    for paper in sorted({folder.parent for folder in folders} - {place}):
        if _is_paper(paper) and (paper / HTML_FILE).is_file():
            rows.append([Link(paper.name, f"{paper.name}/{HTML_FILE}"), "The paper's verdicts."])
    for folder in folders:
        name = folder.relative_to(place).as_posix()
        if (folder / CUBE_FILE).is_file():
            rows.append([Link(name, f"{name}/{HTML_FILE}"), _report_study(folder / CUBE_FILE)])
        else:
            rows.append([name, "No cube yet."])
            output.show([f"{folder} has no cube yet."])
    folder = place.resolve()
    if not _is_paper(place):
        _write(Page(folder.name, [Table(["report", "content"], rows)]), place)
        return
    # Its verdicts may rest on data that the user supplied, so only `reproduce` may rewrite them.
    command = f'reproduce {folder.name} redraw=true "out={folder.parent}"'
    output.show([f"The paper's own report is {place / HTML_FILE}, written by: simkit {command}"])
