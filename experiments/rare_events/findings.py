"""The page's opening. Every figure in it comes from the cube, and no adjective does the judging."""

import pandas as pd

from simkit.experiments.rare_events.cells import (
    ADEQUATE,
    BEYOND,
    PUBLISHED,
    cells,
    extreme,
    scenario_in_words,
    width_ratios,
)
from simkit.reproduction.paper import Report


def state(report: Report) -> None:
    for lead, sentences in (
        ("On van Aert's designs", _published),
        ("Width", _width),
        ("Beyond them", _beyond),
        ("The boundary cutoff", _boundary),
        ("Without a result", _failures),
        ("The mean effect", _mean),
    ):
        with report.part(lead):
            report.findings[lead] = sentences(report)


def _span(values: pd.Series) -> str:
    return f"{values.min():.3f} to {values.max():.3f}"


def _short(frame: pd.DataFrame) -> int:
    return int((frame["coverage"] < ADEQUATE).sum())


def _published(report: Report) -> str:
    ours, q_profile, genq = (
        cells(report, design=list(PUBLISHED), estimator=names)
        for names in ("conditional", "q_profile", ["genq_variance", "genq_se"])
    )
    return (
        f"The conditional interval covers τ² in {_span(ours['coverage'])} of the replicates, over "
        f"{len(ours)} scenarios. Q-profile's lowest coverage is {q_profile['coverage'].min():.3f}, "
        f"and GENQ's {genq['coverage'].min():.3f}."
    )


def _width(report: Report) -> str:
    ratios = width_ratios(report, "conditional", design=list(PUBLISHED), pi_c=0.5)
    return f"At a control risk of 0.5 its median width is {_span(ratios)} times Q-profile's."


def _beyond(report: Report) -> str:
    ours, q_profile = (
        cells(report, design=list(BEYOND), estimator=name) for name in ("conditional", "q_profile")
    )
    worst, skewed = extreme(ours, "coverage"), ours[ours["design"] == "skewed_effects"]
    return (
        f"It covers less than {ADEQUATE} in {_short(ours)} of {len(ours)} further scenarios, and "
        f"Q-profile in {_short(q_profile)}. Of its {_short(ours)}, {_short(skewed)} have skewed "
        f"effects. Its lowest coverage is {worst['coverage']:.3f} ({scenario_in_words(worst)})."
    )


def _boundary(report: Report) -> str:
    ours, plain = (
        cells(report, design=list(PUBLISHED), estimator=name)["coverage"]
        for name in ("conditional_boundary", "conditional")
    )
    beyond = cells(report, design=list(BEYOND), estimator="conditional_boundary")
    return (
        f"With it, coverage on van Aert's designs is {_span(ours)}: on average "
        f"{(ours - 0.95).abs().mean():.3f} from 0.95, against {(plain - 0.95).abs().mean():.3f}. "
        f"Beyond them it covers less than {ADEQUATE} in {_short(beyond)} scenarios."
    )


def _failures(report: Report) -> str:
    published, beyond = (
        extreme(
            cells(report, design=list(names), estimator="conditional"), "no_result", highest=True
        )
        for names in (PUBLISHED, BEYOND)
    )
    return (
        "Too few events leave the conditional fit without a finite estimate. That happens in up "
        f"to {published['no_result']:.1%} of a scenario's replicates on van Aert's designs, and in "
        f"up to {beyond['no_result']:.1%} beyond them ({scenario_in_words(beyond)})."
    )


def _mean(report: Report) -> str:
    worst = extreme(cells(report, design="equal_arms", estimator="conditional_mu"), "coverage")
    split, rival = (
        cells(report, design="split_effect", estimator=name)["coverage"]
        for name in ("conditional_mu", "hartung_knapp")
    )
    return (
        "With the whole effect in the treated arm, the conditional interval for μ covers as "
        f"little as {worst['coverage']:.3f} ({scenario_in_words(worst)}). With the effect split it "
        f"covers {_span(split)}, and Hartung–Knapp's {_span(rival)}."
    )
