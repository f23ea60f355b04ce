"""Composing a study's config: defaults lists, the profile, the executor, overrides.

The files follow Hydra's conventions, but are merged here. Hydra's own composer works through
settings of the whole process, which other threads and a calling Hydra application share.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simkit._bundled import CONFIGS, group_options, study_files
from simkit._limits import MAX_CONFIG_FILES
from simkit._parameters import known, mapping
from simkit.errors import InputError, unknown
from simkit.plugins.references import names_a_file
from simkit.study.interpolation import resolve
from simkit.study.overrides import Overrides, apply, plain
from simkit.study.sets import name_sets, pick_sets
from simkit.study.spelling import without_spelling
from simkit.study.yaml_files import read_yaml

StudySource = str | os.PathLike[str] | Mapping[str, Any]
_GROUPS = {"profile": "paper", "executor": "local"}
_SUFFIXES = (".yaml", ".yml")
_LEFT_OPEN = "???"  # Hydra's mark for a value that another file or an override gives


def compose_config(source: StudySource, overrides: Overrides) -> tuple[str, dict[str, Any]]:
    """The study's name and its config, as plain values."""
    overrides = {_lower_head(key): value for key, value in overrides.items()}
    sources = _Sources()
    name, contents = sources.read(source)
    _choose_groups(overrides, sources.groups)
    config = {
        group: read_yaml(CONFIGS / group / f"{option}.yaml")
        for group, option in sources.groups.items()
    }
    # A parameter that is set anew must replace the old value whole and leave its old place. So
    # `grid` and `fixed` are not merged key by key, but applied as layers of overrides.
    layers = [_take_layer(content) for content in contents]
    for content in contents:
        _merge(config, content)
    config |= {"grid": {}, "fixed": {}}
    _anchor(overrides, Path.cwd())
    for layer in (*layers, overrides):
        apply(config, layer)
        name_sets(config)
    if "reps" in overrides and isinstance(config.get("profile"), dict):
        config["profile"]["max_reps"] = None
    resolve(config)
    pick_sets(config)
    return name, without_spelling(config)


def _lower_head(key: str) -> str:
    head, dot, rest = key.partition(".")
    return head.lower() + dot + rest


def _merge(config: dict[Any, Any], content: dict[Any, Any]) -> None:
    for key, value in content.items():
        if isinstance(value, dict) and isinstance(config.get(key), dict):
            _merge(config[key], value)
        elif value != _LEFT_OPEN or key not in config:
            config[key] = value


class _Sources:
    """Follows defaults lists, and notes the profile and the executor that they choose."""

    def __init__(self) -> None:
        self.groups = dict(_GROUPS)
        self._files = 0

    def read(self, source: StudySource) -> tuple[str, list[dict[str, Any]]]:
        """The study's name, and the contents to merge, in order."""
        if isinstance(source, Mapping):
            return "study", self._expand(plain("study", source), Path.cwd(), chain=())
        if not isinstance(source, str | os.PathLike):
            raise InputError("the study must be a bundled study's name, a YAML file or a dict.")
        path = Path(source).expanduser()
        if path.suffix.lower() in _SUFFIXES or os.path.isfile(path):
            return path.stem, self._file(path, chain=())
        try:
            name = known("study", str(source), study_files())
        except InputError as error:
            raise InputError(f"{error} A study file ends in .yaml.") from None
        return name, self._file(study_files()[name], chain=())

    def _file(self, path: Path, chain: tuple[Path, ...]) -> list[dict[str, Any]]:
        self._files += 1
        if self._files > MAX_CONFIG_FILES:
            raise InputError(f"defaults: the study extends more than {MAX_CONFIG_FILES} files.")
        return self._expand(read_yaml(path), path.parent, (*chain, path.resolve()))

    def _expand(
        self, content: dict[str, Any], folder: Path, chain: tuple[Path, ...]
    ) -> list[dict[str, Any]]:
        content = {str(key).lower(): value for key, value in content.items()}
        if "hydra" in content:
            raise InputError("unknown key 'hydra': simkit takes none of Hydra's own settings.")
        _anchor(content, folder)
        listed = content.pop("defaults", None) or []
        listed = listed if isinstance(listed, list) else [listed]
        if listed.count("_self_") > 1:
            raise InputError("defaults lists _self_ twice. Give it once.")
        if "_self_" not in listed:
            listed = [*listed, "_self_"]
        contents = []
        for entry in listed:
            if isinstance(entry, dict):
                for key, option in entry.items():
                    group = str(key).removeprefix("override ").strip("/")
                    _choose_groups({known("config group", group, _GROUPS): option}, self.groups)
            elif entry == "_self_":
                contents.append(content)
            else:
                contents += self._file(_parent(str(entry), folder, chain), chain)
        _choose_groups(content, self.groups)
        return contents


def _parent(entry: str, folder: Path, chain: tuple[Path, ...]) -> Path:
    """The file that an entry of a defaults list names: a neighbour, or else a bundled study."""
    bundled = entry.strip("/").removesuffix(".yaml")
    for suffix in ("", *_SUFFIXES):
        path = folder / f"{entry}{suffix}"
        if os.path.isfile(path) and path.resolve() not in chain:
            return path
        if os.path.isfile(path) and bundled not in study_files():
            raise InputError(f"defaults: {path} extends itself.")
    if bundled not in study_files():
        neighbours = [path.stem for path in folder.glob("*.y*ml") if path.resolve() not in chain]
        raise unknown("study in defaults", entry, [*study_files(), *neighbours])
    return study_files()[bundled]


def _take_layer(content: dict[str, Any]) -> Overrides:
    """Remove `grid` and `fixed` from the content, and give them as overrides."""
    layer = {}
    for section in ("grid", "fixed"):
        settings = content.pop(section, None)
        if settings is not None:
            for name, value in mapping(section, settings).items():
                layer[f"{section}.{name}"] = value
    return layer


def _choose_groups(settings: dict[str, Any], groups: dict[str, str]) -> None:
    """Take `profile: quick`, `executor: slurm` or `executor: {name: slurm, ...}` as a choice."""
    for group in _GROUPS:
        value = settings.pop(group, None)
        if isinstance(value, dict):
            rest = dict(value)
            value = rest.pop("name", None)
            settings[group] = rest
        if value is not None:
            groups[group] = known(group, value, group_options(group))


def _anchor(settings: dict[str, Any], folder: Path) -> None:
    """Make the paths of own functions absolute: they are relative to the file that names them."""

    def anchored(value: Any) -> Any:
        if isinstance(value, list):
            return [anchored(item) for item in value]
        if isinstance(value, dict):
            entry = {k: anchored(v) if k in ("function", "name") else v for k, v in value.items()}
            if "depends_on" in entry:
                entry["depends_on"] = absolute(entry["depends_on"])
            return entry
        return absolute(value) if isinstance(value, str) and names_a_file(value) else value

    def absolute(value: Any) -> Any:
        if isinstance(value, list):
            return [absolute(item) for item in value]
        if not isinstance(value, str):
            return value
        return str(folder.absolute() / Path(value).expanduser()).replace("${", r"\${")

    for key in {"generator", "estimators"} & set(settings):
        settings[key] = anchored(settings[key])
