"""Composing a study's config with Hydra: defaults lists, the profile, the executor, overrides."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, cast

from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simkit._bundled import CONFIGS, bundled_studies, group_options
from simkit._parameters import known, mapping
from simkit.errors import InputError, unknown
from simkit.plugins.references import names_a_file
from simkit.study.overrides import Overrides, apply, plain
from simkit.study.yaml_files import read_yaml

StudySource = str | os.PathLike[str] | Mapping[str, Any]
_GROUPS = {"profile": "paper", "executor": "local"}
_STORE = "simkit_own"
_SUFFIXES = (".yaml", ".yml")


def compose_config(source: StudySource, overrides: Overrides) -> tuple[str, dict[str, Any]]:
    """The study's name and its config, as plain values."""
    overrides = {_lower_head(key): value for key, value in overrides.items()}
    sources = _Sources()
    try:
        name, entry, layers = sources.register(source)
        _choose_groups(overrides, sources.groups)
        groups = [{group: option} for group, option in sources.groups.items()]
        ConfigStore.instance().store(_STORE, {"defaults": [*groups, entry]})
        with _hydra():
            config = _plain(compose(_STORE), resolve=False)
        config |= {"grid": {}, "fixed": {}}
        for layer in layers:
            apply(config, layer)
            _name_sets(config)
        _anchor(overrides, Path.cwd())
        apply(config, overrides)
        _name_sets(config)
        if "reps" in overrides and isinstance(config.get("profile"), dict):
            config["profile"]["max_reps"] = None
        if "${" in repr(config):
            config = _plain(OmegaConf.create(config), resolve=True)
    except (HydraException, OmegaConfBaseException) as error:
        key = getattr(error, "full_key", None)
        where = f" (at {key})" if key else ""
        cause = str(error.__cause__ or error).strip().splitlines()[0]
        raise InputError(f"the config cannot be composed: {cause}{where}.") from None
    return name, config


def _lower_head(key: str) -> str:
    head, dot, rest = key.partition(".")
    return head.lower() + dot + rest


def _plain(config: Any, resolve: bool) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=resolve))


@cache
def _bundled_hydra() -> Any:
    GlobalHydra.instance().clear()
    initialize_config_dir(str(CONFIGS), version_base="1.3")
    return GlobalHydra.instance().hydra


@contextmanager
def _hydra() -> Iterator[None]:
    """Hydra on the bundled configs, leaving a calling application's own Hydra as it was."""
    callers = GlobalHydra.instance().hydra
    try:
        GlobalHydra.instance().hydra = _bundled_hydra()
        yield
    finally:
        GlobalHydra.instance().hydra = callers


class _Sources:
    """Hands users' files to Hydra.

    Hydra would merge `grid` and `fixed` key by key, although a parameter that is set anew must
    replace the old value whole and leave its old place. So they travel apart, as layers of
    overrides in the order of the defaults lists.
    """

    def __init__(self) -> None:
        self.groups = dict(_GROUPS)
        self._stored = 0

    def register(self, source: StudySource) -> tuple[str, str, list[Overrides]]:
        """The study's name, its entry for a defaults list, and its layers."""
        if isinstance(source, Mapping):
            entry, layers = self._store(plain("study", source), Path.cwd(), chain=())
            return "study", entry, layers
        if not isinstance(source, str | os.PathLike):
            raise InputError("the study must be a bundled study's name, a YAML file or a dict.")
        path = Path(source).expanduser()
        if path.suffix.lower() in _SUFFIXES or os.path.isfile(path):
            entry, layers = self._store(read_yaml(path), path.parent, chain=(path.resolve(),))
            return path.stem, entry, layers
        try:
            name = known("study", str(source), bundled_studies())
        except InputError as error:
            raise InputError(f"{error} A study file ends in .yaml.") from None
        return name, name, _bundled_layers(name)

    def _store(
        self, content: dict[str, Any], folder: Path, chain: tuple[Path, ...]
    ) -> tuple[str, list[Overrides]]:
        content = {str(key).lower(): value for key, value in content.items()}
        if "hydra" in content:
            raise InputError("unknown key 'hydra': simkit uses Hydra only to compose the config.")
        _anchor(content, folder)
        listed = content.pop("defaults", None) or []
        listed = listed if isinstance(listed, list) else [listed]
        if "_self_" not in listed:
            listed = [*listed, "_self_"]
        this_layer = _take_layer(content)
        defaults = []
        layers = []
        for entry in listed:
            if isinstance(entry, dict):
                for key, option in entry.items():
                    group = str(key).removeprefix("override ").strip("/")
                    _choose_groups({known("config group", group, _GROUPS): option}, self.groups)
            elif entry == "_self_":
                defaults.append(entry)
                layers.append(this_layer)
            else:
                parent, parent_layers = self._parent(str(entry), folder, chain)
                defaults.append(parent)
                layers += parent_layers
        _choose_groups(content, self.groups)
        self._stored += 1
        name = f"{_STORE}_{self._stored}"
        ConfigStore.instance().store(name, {"defaults": defaults, **content})
        return name, layers

    def _parent(
        self, entry: str, folder: Path, chain: tuple[Path, ...]
    ) -> tuple[str, list[Overrides]]:
        bundled = entry.strip("/").removesuffix(".yaml")
        for suffix in ("", *_SUFFIXES):
            path = folder / f"{entry}{suffix}"
            if os.path.isfile(path) and path.resolve() not in chain:
                return self._store(read_yaml(path), path.parent, (*chain, path.resolve()))
            if os.path.isfile(path) and bundled not in bundled_studies():
                raise InputError(f"defaults: {path} extends itself.")
        if bundled not in bundled_studies():
            neighbours = [
                path.stem for path in folder.glob("*.y*ml") if path.resolve() not in chain
            ]
            raise unknown("study in defaults", entry, [*bundled_studies(), *neighbours])
        return bundled, _bundled_layers(bundled)


def _bundled_layers(name: str) -> list[Overrides]:
    content = read_yaml(CONFIGS / f"{name}.yaml")
    layers = []
    for entry in content.get("defaults", []):
        if entry != "_self_":
            layers += _bundled_layers(entry)
    return [*layers, _take_layer(content)]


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


def _name_sets(config: dict[str, Any]) -> None:
    """Move parameter sets written inside `grid` to `sets`, so that an override can pick labels."""
    grid = config.get("grid")
    if not isinstance(grid, dict):
        return
    for axis, value in list(grid.items()):
        if isinstance(value, list) and value and all(_is_set(item) for item in value):
            labels = [item.get("label", number) for number, item in enumerate(value, 1)]
            if len({str(label) for label in labels}) < len(labels):
                raise InputError(f"grid.{axis} has two parameter sets with the same label.")
            sets = [_without_label(item) for item in value]
        elif _is_set(value) and value and all(_is_set(item) for item in value.values()):
            labels = list(value)
            sets = list(value.values())
        else:
            continue
        if not isinstance(config.setdefault("sets", {}), dict):
            raise InputError("sets must map each axis to its labelled parameter sets.")
        config["sets"][axis] = dict(zip(map(str, labels), sets, strict=True))
        grid[axis] = labels


def _without_label(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name != "label"}


def _is_set(value: Any) -> bool:
    return isinstance(value, dict) and "distribution" not in value
