"""A page as one HTML file that needs no other, and no network."""

import base64
import io
from functools import cache

import jinja2
from PIL import Image, UnidentifiedImageError

from simkit.report.formats import Table
from simkit.report.pages import content

HTML_FILE = "report.html"


def to_html(page: content.Page) -> str:
    return _environment().get_template("page.html").render(page=page)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simkit.report.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        kind=_kind,
        cells=content.cells,
        prose=content.prose,
        embedded=_embedded,
    )
    return environment


def _kind(block: content.Block) -> str:
    return "Table" if isinstance(block, Table) else type(block).__name__  # a cube's is a subclass


def _embedded(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(_with_palette(png)).decode()


def _with_palette(png: bytes) -> bytes:
    """About a third of the size, and a plot has few colours to lose."""
    try:
        image = Image.open(io.BytesIO(png)).convert("RGB")
    except UnidentifiedImageError:  # a damaged figure should not cost the whole page
        return png
    smaller = io.BytesIO()
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(smaller, "PNG")
    return smaller.getvalue()
