"""Which measures to show: those asked for, or those that a reader would look at first."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from simkit._parameters import known
from simkit.errors import InputError, unknown
from simkit.measures import requirements
from simkit.measures.pairs import as_suffix
from simkit.measures.performance import DERIVED
from simkit.measures.requirements import FIELD_OF
from simkit.report.cubes import all_measures, giving
from simkit.report.subjects import recorded_study, subjects_of

_MAIN_MEASURES = ("coverage", "width", "rejection_rate", "bias", "rmse")
_SINCE_FORMAT_2 = (*DERIVED, "unbounded", "mse", "relative_bias", "zero_estimates")
_FROM_OTHERS = {
    "relative_bias": ("bias", "it divides by the true value, which is 0 in every scenario here"),
    "adjusted_power": (
        "rejection_rate",
        "it needs a scenario in which the null is false, and one in which it holds that differs "
        "from it in one parameter only, as with 0 among that parameter's values in the grid",
    ),
}


def first_look(cube: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """The main measures, and the cube without the by-products that would crowd them."""
    tests = giving(cube, "rejection_rate")
    cube = _without(cube, "rejection_rate", _intervals_first(cube, tests))
    cube = _without(cube, "statistic", tests)
    main = [name for name in _MAIN_MEASURES if giving(cube, name)]
    if giving(cube, "statistic") and "rejection_rate" not in main:
        main.append("statistic")
    return cube, main or ["n_failed"]


def _intervals_first(cube: xr.Dataset, tests: list[str]) -> list[str]:
    """The tests that come with an interval, unless the study was evidently set up to test."""
    subjects, chosen = subjects_of(cube), []
    for label in set(tests) & set(giving(cube, "coverage")):
        subject = subjects[label]
        if subject.own_function or subject.null is None or subject.null.alternative != "two_sided":
            continue
        holds = cube["null_holds"].sel(estimator=label)
        if not ((holds == 1).any() and (holds == 0).any()):
            chosen.append(label)
    return chosen


def _without(cube: xr.Dataset, measure: str, estimators: list[str]) -> xr.Dataset:
    if measure not in cube or not estimators:
        return cube
    return cube.assign({measure: cube[measure].where(~cube["estimator"].isin(estimators))})


def with_stand_ins(cube: xr.Dataset, measures: Sequence[str]) -> list[str]:
    """An infinite mean width says little, so the median and the share unbounded follow it."""
    shown = list(measures)
    if "width" in shown and has_unbounded(cube):
        after = shown.index("width") + 1
        shown[after:after] = [m for m in ("median_width", "unbounded") if m in cube.keys() - shown]
    return shown


def has_unbounded(cube: xr.Dataset) -> bool:
    if "unbounded" in cube:
        return bool((cube["unbounded"] > 0).any())
    return bool(np.isinf(cube["width"].values).any())


def asked_for(cube: xr.Dataset, names: Sequence[str]) -> list[str]:
    """The measures that the names spell. At least one of them must have something to show."""
    measures = [_spelt(cube, name) for name in names]
    if all(is_lacking(cube, measure) for measure in measures):
        raise _refusal(cube, measures[0])
    return measures


def is_lacking(cube: xr.Dataset, measure: str) -> bool:
    """Whether it has no value, and failures or exclusions cannot be the reason."""
    if giving(cube, measure) or "n_reps" not in cube or "n_failed" not in cube:
        return False
    succeeded = cube["n_reps"] > cube["n_failed"]
    return bool(succeeded.any([dim for dim in succeeded.dims if dim != "estimator"]).all())


def _spelt(cube: xr.Dataset, name: str) -> str:
    present, spelt = all_measures(cube), str(name).strip()
    if spelt.lower() in map(str.lower, present):
        return known("measure", name, present)
    if comparison := requirements.comparison_in(spelt):
        suffixes = [as_suffix(label) for label in subjects_of(cube)]
        if suffixes and comparison[1] not in suffixes:
            raise unknown(f"estimator in measure {spelt}:", comparison[1], suffixes)
        raise _refusal(cube, spelt)
    if spelt.lower() in FIELD_OF or requirements.trait_of(spelt.lower()):
        raise _refusal(cube, spelt.lower())
    raise unknown("measure", name, dict.fromkeys([*present, *FIELD_OF]))


def _refusal(cube: xr.Dataset, measure: str) -> InputError:
    given = [name for name in all_measures(cube) if giving(cube, name)]
    return InputError(f"{why_lacking(cube, measure)} Measures here: {', '.join(given)}.")


def why_lacking(cube: xr.Dataset, measure: str) -> str:
    if measure in _SINCE_FORMAT_2 and cube.attrs.get("format_version") == 1:
        reason = "the cube was written before simkit had this measure, so run the study again"
    elif comparison := requirements.comparison_in(measure):
        reason = _comparison_lacks(cube, measure, *comparison)
    elif trait := requirements.trait_of(measure):
        reason = _trait_lacks(cube, measure, trait)
    elif measure in _FROM_OTHERS and giving(cube, _FROM_OTHERS[measure][0]):
        reason = _FROM_OTHERS[measure][1]
    elif measure == "null_holds" and giving(cube, "rejection_rate"):
        reason = "the generator does not give the truth that is tested"
    elif measure in FIELD_OF:
        reason = _estimators_lack(cube, measure)
    else:
        reason = "it has no value in these scenarios"
    return f"no {measure} here: {reason}."


def _estimators_lack(cube: xr.Dataset, measure: str) -> str:
    study, labels = recorded_study(cube), cube["estimator"].values.tolist()
    if measure in ("width_sd", "statistic_sd", "empirical_se", "se_ratio") and any(
        giving(cube, name) for name in FIELD_OF if FIELD_OF[name] == FIELD_OF[measure]
    ):
        return "a standard deviation needs at least two replicates, all with finite values"
    if study and "n_failed" in cube and (cube["n_failed"] == cube["n_reps"]).all():
        return "no replicate gave a result"
    verb = "does" if len(labels) == 1 else "do"
    need = requirements.estimator_needed(measure)
    return f"{', '.join(labels)} {verb} not give it. It needs {need}"


def _comparison_lacks(cube: xr.Dataset, measure: str, compared: str, suffix: str) -> str:
    rival = next((label for label in subjects_of(cube) if as_suffix(label) == suffix), suffix)
    if compared in (*DERIVED, "null_holds"):
        return f"{compared} has no paired difference"
    if measure in cube:
        return f"it stands under the estimator that is set against {rival}, where both have values"
    if not giving(cube, compared):
        return f"there is {why_lacking(cube, compared).removesuffix('.')}"
    if measure.startswith("narrower_than_"):
        setting = f"compare_widths=[LABEL,{rival}]"
    else:
        setting = f"pairs=[[LABEL,{rival}]]"
    return f"run the study with {setting}, where both give {compared}, and without target_mcse"


def _trait_lacks(cube: xr.Dataset, measure: str, trait: str) -> str:
    if f"{trait}_studies" not in cube:
        return f"it needs a generator whose studies can have the trait {trait}"
    if not giving(cube, "coverage"):
        return _estimators_lack(cube, "coverage")
    if measure not in cube:
        return f"run the study with split_by=[{trait}]"
    extent = "every" if measure.startswith("coverage_without_") else "no"
    return f"{extent} replicate of these scenarios has a study with the trait {trait}"
