"""Reading users' data files, and the example data sets."""

from pathlib import Path

__all__: list[str] = []

EXAMPLES = {path.stem: path for path in sorted(Path(__file__).with_name("examples").glob("*.csv"))}
