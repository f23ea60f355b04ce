"""What ships with the package, found without importing anything heavy."""

from importlib import import_module
from pathlib import Path

CONFIGS, EXPERIMENTS = (
    Path(str(import_module(f"simkit.{name}").__file__)).parent
    for name in ("configs", "experiments")
)
_EXAMPLES = CONFIGS / "examples"


def bundled_studies() -> dict[str, str]:
    """The papers' studies: each one's name, with the comment on the first line of its file."""
    return _summaries(CONFIGS)


def bundled_examples() -> dict[str, str]:
    """Likewise for the designs from other papers, which are not reproduced."""
    return _summaries(_EXAMPLES)


def study_files() -> dict[str, Path]:
    """The file of each study that runs by name."""
    return _yaml_files(CONFIGS) | _yaml_files(_EXAMPLES)


def bundled_papers() -> dict[str, str]:
    return {name: line for name, line in _experiments().items() if name not in own_studies()}


def own_studies() -> dict[str, str]:
    """simkit's own studies that have a results page."""
    names = import_module("simkit.experiments").OWN_STUDIES
    return {name: line for name, line in _experiments().items() if name in names}


def _experiments() -> dict[str, str]:
    """Each package's name, with the first line of its docstring."""
    packages = sorted(EXPERIMENTS.glob("*/__init__.py"))
    return {path.parent.name: _first_line(path).strip('"') for path in packages}


def group_options(group: str) -> list[str]:
    return list(_yaml_files(CONFIGS / group))


def _yaml_files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def _summaries(folder: Path) -> dict[str, str]:
    return {name: _first_line(path).lstrip("# ") for name, path in _yaml_files(folder).items()}


def _first_line(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0]
