"""Whether an estimator can work on a scenario's data, from what each of them declares."""

from simkit._contract import COUNTS, MEASURES, Design, Needs
from simkit.errors import InputError
from simkit.generators import GENERATORS
from simkit.study.components import needs_of
from simkit.study.definition import Estimator


def check_match(estimator: Estimator, generator: str, design: Design) -> None:
    who, needs = f"estimator {estimator.label}", needs_of(estimator)
    if needs.truth and estimator.target not in design.targets:
        raise InputError(
            f"{who} is about {estimator.target}, but {generator} has true values only for: "
            f"{', '.join(design.targets) or 'nothing'}."
        )
    if lacking := [name for name in needs.columns if name not in design.columns]:
        givers = [name for name, spec in GENERATORS.items() if set(lacking) <= set(spec.columns)]
        advice = f"Generators that give it: {', '.join(givers)}." if givers else ""
        if estimator.code.function and not givers:
            advice = "Set it as an option of the estimator, or give it a default."
        raise InputError(
            f"{who}: {lacking[0]} is missing. For each study, the generator {generator} gives "
            f"{', '.join(_per_study(design))}. {advice}".strip()
        )
    if needs.effects and not design.effects:
        advice = ""
        if set(COUNTS) <= set(design.columns):
            advice = f" Give the estimator a measure, as in measure: {MEASURES[0]}."
        raise InputError(
            f"{who} needs the effects y and their variances v, but the generator {generator} "
            f"gives only {', '.join(design.columns)}.{advice}"
        )
    if design.coefficients > 1 and not needs.covariates:
        raise InputError(f"{who} cannot take covariates. Leave it out, or set covariates to 0.")
    several = design.outcomes is not None
    if needs.several_outcomes not in (None, several):
        raise InputError(
            f"{who} needs {_outcomes(not several)} per study, but the generator {generator} "
            f"gives {_outcomes(several)} per study."
        )
    _check_studies(who, needs, design)


def _per_study(design: Design) -> tuple[str, ...]:
    return ("y", "v", *design.columns) if design.effects else design.columns


def _outcomes(several: bool) -> str:
    return "a vector of outcomes" if several else "one outcome"


def _check_studies(who: str, needs: Needs, design: Design) -> None:
    if needs.spare_studies is None:
        return
    available = design.k if design.fewest is None else design.fewest
    needed = design.coefficients + needs.spare_studies
    if available < needed:
        why = ", as it leaves one out of each fit" if needs.refits_without_each else ""
        raise InputError(
            f"too few studies for {who}: with {design.coefficients - 1} covariates it needs "
            f"k of at least {needed}{why}, and has {available}."
        )
    if design.k > needs.most_studies:
        raise InputError(f"{who} allows at most k = {needs.most_studies:,}.")
    if needs.refits_without_each and design.pivotal is not None:
        raise InputError(f"{who}: the design loses rank when study {design.pivotal} is left out.")
