"""A study's output folder: its record, its checkpoints and its cube.

Checkpoints are filed under keys made from the seed, the settings and the code, so stale work
can never be mixed in. The checks here add the explanation, and protect the cube.
"""

import json
import logging
import uuid
from dataclasses import asdict
from pathlib import Path
from typing import Any

import xarray as xr

from simkit._files import make_folder, write_atomically
from simkit.errors import InputError
from simkit.store import checkpoints
from simkit.store.assembly import build_cube
from simkit.store.cube import CUBE_FILE, read_study, study_of, write_cube
from simkit.store.ledger import Ledger
from simkit.store.records import Saved
from simkit.store.versions import library_versions
from simkit.study.definition import Study, digest

log = logging.getLogger("simkit")
STUDY_FILE = "study.json"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.cube = path / CUBE_FILE
        self.checkpoints = path / "checkpoints"
        self.damaged: list[Path] = []

    def stored(self) -> tuple[Study, int]:
        """The study last started here, and its number of shards."""
        file = self.path / STUDY_FILE
        try:
            record = json.loads(file.read_text(encoding="utf-8"))
            return Study.from_json(json.dumps(record["study"]), file), int(record["shards"])
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}.") from None
        except (KeyError, TypeError, json.JSONDecodeError, UnicodeError):
            raise DamagedRecord(
                f"{file} is damaged. Run the study's command again to rewrite it."
            ) from None

    def check(self, study: Study) -> None:
        """Refuse a folder that holds another study; say so if only the code has changed."""
        earlier = self._earlier()
        if earlier is None:
            return
        if changes := differences(earlier, study):
            raise InputError(
                f"{self.path} holds work done under other settings: {'; '.join(changes.values())}. "
                "Nothing was changed. Choose another folder with out=, or go back to "
                "those settings."
            )
        for what in _changed_code(earlier, study):
            log.warning(
                "The code of %s has changed since the work in %s was done. Its results are "
                "computed afresh; the earlier ones are kept, but not used.",
                what,
                self.path,
            )

    def claim(self, study: Study, shards: int) -> None:
        """Record that this study is the one being run here."""
        make_folder(self.path)
        file = self.path / STUDY_FILE
        content = f'{{"shards": {shards}, "study": {study.to_json(with_folders=True)}}}\n'.encode()
        if not file.is_file() or file.read_bytes() != content:
            write_atomically(file, content)

    def ledger(self, study: Study, *, repair: bool, for_cube: bool = True) -> Ledger:
        ledger = Ledger(study, for_cube=for_cube)
        numpy_versions = set()

        def take(provenance: dict[str, Any], records: list[Saved]) -> None:
            numpy_versions.add(provenance["versions"]["numpy"])
            for record in records:
                ledger.add(record, provenance["versions"])

        self.damaged = checkpoints.read_all(self.checkpoints, take, repair=repair)
        other_versions = numpy_versions - {library_versions()["numpy"]}
        if other_versions:
            log.warning(
                "Some work here was done with NumPy %s. It is valid, but another version may "
                "draw other random numbers than one plain run would.",
                ", ".join(sorted(other_versions)),
            )
        return ledger

    def writer(self, study: Study) -> checkpoints.Writer:
        recipe = study.recipe
        provenance = {
            "seed": recipe.seed,
            "generator": [recipe.generator.name, recipe.generator.digest],
            "estimators": {
                unit.key: [e.label, e.code.name, e.code.digest, e.options]
                for unit, e in zip(recipe.units, recipe.estimators, strict=False)
            },
            "conventions": asdict(recipe.conventions),
            "versions": library_versions(),
        }
        return checkpoints.Writer(self.checkpoints, provenance)

    def finish(self, ledger: Ledger) -> xr.Dataset:
        return self.store(build_cube(ledger))

    def store(self, cube: xr.Dataset) -> xr.Dataset:
        """Write the cube. An old one that the new one does not contain is kept beside it."""
        if self.cube.is_file():
            earlier = self.cube_study()
            if earlier is None or not _contains(study_of(cube), earlier):
                name = digest(earlier.to_json())[:8] if earlier else uuid.uuid4().hex[:8]
                kept = self.path / "earlier" / f"cube-{name}.nc"
                write_atomically(kept, self.cube)
                log.info("The cube that was here is kept as %s.", kept)
        write_cube(cube, self.cube)
        return cube

    def _earlier(self) -> Study | None:
        if (self.path / STUDY_FILE).is_file():
            try:
                study, _ = self.stored()
                return study
            except DamagedRecord:
                log.warning("%s is damaged, and will be rewritten.", self.path / STUDY_FILE)
        return self.cube_study()

    def cube_study(self) -> Study | None:
        """None if there is no readable cube."""
        try:
            return read_study(self.cube)
        except InputError:
            return None


class DamagedRecord(InputError):
    pass


def study_folders(path: Path) -> list[Folder]:
    """The folder itself if a study was run in it, otherwise those below it, as in a paper's."""
    for pattern in STUDY_FILE, f"*/{STUDY_FILE}", f"*/*/{STUDY_FILE}":
        if files := sorted(path.glob(pattern)):
            return [Folder(file.parent) for file in files]
    raise InputError(f"{path} holds no study: give the folder that a run had as out=.")


def _recipe_settings(study: Study) -> dict[str, Any]:
    recipe = study.recipe
    return {"seed": recipe.seed, "generator": recipe.generator.name, **asdict(recipe.conventions)}


def _generator_settings(study: Study) -> dict[str, Any]:
    """By key, the parameters that no axis varies, and what each set's label stands for."""
    varied: set[str] = set()
    sets = {}
    for axis in study.axes:
        for label, settings in zip(axis.labels, axis.settings, strict=True):
            varied.update(settings)
            if axis.name not in settings:
                sets[f"sets.{axis.name}.{label}"] = settings
    parameters = study.defaults | study.fixed
    fixed = {f"fixed.{name}": value for name, value in parameters.items() if name not in varied}
    return fixed | sets


def differences(old: Study, new: Study) -> dict[str, str]:
    """By key, the changed settings that make one study no extension of the other."""
    was = _recipe_settings(old)
    now = _recipe_settings(new)
    if was["generator"] == now["generator"]:
        was |= _generator_settings(old)
        now |= _generator_settings(new)
    return {
        key: f"{key} was {json.dumps(was[key])}, and is now {json.dumps(value)}"
        for key, value in now.items()
        if key in was and was[key] != value
    }


def _changed_code(old: Study, new: Study) -> list[str]:
    if old.recipe.generator.digest != new.recipe.generator.digest:
        return [f"the generator {new.recipe.generator.name}"]
    before = {e.code.name: e.code.digest for e in old.recipe.estimators}
    changed = [
        e.label
        for e in new.recipe.estimators
        if e.code.name in before and before[e.code.name] != e.code.digest
    ]
    return [", ".join(changed)] if changed else []


def _contains(new: Study, old: Study) -> bool:
    return (
        {scenario.key for scenario in old.scenarios} <= {scenario.key for scenario in new.scenarios}
        and {unit.key for unit in old.recipe.units} <= {unit.key for unit in new.recipe.units}
        and old.reps <= new.reps
        and (new.recipe.keep_replicates or not old.recipe.keep_replicates)
        and (not new.target_mcse or new.target_mcse == old.target_mcse)
    )
