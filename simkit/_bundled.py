"""What ships with the package, found without importing anything heavy."""

from importlib import import_module
from pathlib import Path

CONFIGS, EXPERIMENTS = (
    Path(str(import_module(f"simkit.{name}").__file__)).parent
    for name in ("configs", "experiments")
)


def bundled_studies() -> dict[str, str]:
    """Each study's name, with the comment on the first line of its file."""
    return {path.stem: _first_line(path).lstrip("# ") for path in sorted(CONFIGS.glob("*.yaml"))}


def bundled_papers() -> dict[str, str]:
    """Each paper's name, with the first line of its package's docstring."""
    packages = sorted(EXPERIMENTS.glob("*/__init__.py"))
    return {path.parent.name: _first_line(path).strip('"') for path in packages}


def group_options(group: str) -> list[str]:
    return sorted(path.stem for path in (CONFIGS / group).glob("*.yaml"))


def _first_line(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0]
