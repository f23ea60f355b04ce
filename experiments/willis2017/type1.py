"""Tables I and II, and what the text says of the type I error."""

from simkit.experiments.willis2017.design import (
    BOTH_MODELS,
    HALF_UNIT,
    MODELS,
    PAPER_REPS,
    RATE,
    SIMILAR,
    TYPE1,
    claim,
    gap,
    rate,
)
from simkit.reproduction.comparison import REPEATED
from simkit.reproduction.evidence import Evidence
from simkit.reproduction.paper import Report, printed_values

_LEVEL = 0.05
_K, _N = [5, 10, 25, 50], [50, 100, 250, 500, 1000]
_PRINTED = printed_values(__file__, "tables_1_2.csv")
_GAPS = {0: (0.001, 0.006), 1: (0.004, 0.008)}  # with 25 studies, by number of covariates
_GAP = "type I error of Vn minus that of Q"


def check(report: Report) -> None:
    for row in _PRINTED:
        where = {axis: int(row[axis]) for axis in ("covariates", "n", "k")}
        item, estimator = f"Table {row['table']}", row["estimator"]
        report.compare(item, row["printed"], TYPE1, RATE, PAPER_REPS, **where, estimator=estimator)
    _quoted(report)
    _vn_against_q(report)
    _near_the_level(report)
    _trends(report)


def _quoted(report: Report) -> None:
    for item, estimator, printed, note, uninformative in (
        ("Section 4.1", "vn", "0.093", "", REPEATED),
        ("Section 4.1", "q", "0.053", "Table II prints 0.055 for the same scenario.", ""),
        ("Section 4.3", "vn", "0.09", "", REPEATED),
    ):
        with report.part(item):
            where = {"covariates": 1, "n": 50, "k": 5, "estimator": estimator}
            ours = report.estimate(TYPE1, RATE, **where)
            report.simulated(
                item, where, RATE, printed, ours, PAPER_REPS, note=note, uninformative=uninformative
            )


def _vn_against_q(report: Report) -> None:
    with report.part("Abstract"):
        gaps = gap(report, TYPE1, covariates=BOTH_MODELS, n=_N, k=50)
        words = "With 50 studies, Vn and Q have similar type I errors"
        claim(report, "Abstract", words, _GAP, gaps, above=-SIMILAR, below=SIMILAR)
    with report.part("Abstract"):
        gaps = gap(report, TYPE1, covariates=BOTH_MODELS, n=_N, k=[5, 10, 25])
        words = "With fewer than 50 studies, Vn has a higher type I error than Q"
        claim(report, "Abstract", words, _GAP, gaps, above=0)
    for covariates, (low, high) in _GAPS.items():
        with report.part("Section 4.2"):
            claim(
                report,
                "Section 4.2",
                f"In a {MODELS[covariates]} of 25 studies, the type I error of Vn is "
                f"{low} to {high} above that of Q",
                _GAP,
                gap(report, TYPE1, covariates=covariates, n=_N, k=25),
                above=low - HALF_UNIT,
                below=high + HALF_UNIT,
                if_differs="The printed range has Monte Carlo error too, which is not allowed for.",
            )


def _near_the_level(report: Report) -> None:
    with report.part("Section 4.1"):
        where = {"covariates": BOTH_MODELS, "n": [50, 100], "k": [5, 10, 25]}
        vn, q = (rate(report, TYPE1, estimator, **where) for estimator in ("vn", "q"))
        # On one side of the level the distances differ as the rates do. Otherwise take a bound.
        same_side = (vn.value - _LEVEL) * (q.value - _LEVEL) > 0
        error = gap(report, TYPE1, **where).mcse.where(same_side, vn.mcse + q.mcse)
        claim(
            report,
            "Section 4.1",
            "With fewer than 50 small studies, the type I error of Q is nearer 5% than that of Vn",
            "distance of Vn from 5% minus that of Q, for n = 50 and 100",
            Evidence(abs(vn.value - _LEVEL) - abs(q.value - _LEVEL), error),
            above=0,
        )
    around = {"above": _LEVEL - SIMILAR, "below": _LEVEL + SIMILAR}
    with report.part("Section 4.1"):
        rates = rate(report, TYPE1, "q", covariates=0, n=1000, k=_K)
        words = "With studies of 1000, the type I error of Q is around 5%"
        claim(report, "Section 4.1", words, "type I error of Q", rates, **around)
    with report.part("Section 4.3"):
        rates = rate(report, TYPE1, "q", covariates=BOTH_MODELS, n=50, k=5)
        words = "Even with 5 studies of 50, the type I error of Q is around 5%"
        claim(report, "Section 4.3", words, "type I error of Q", rates, **around)


def _trends(report: Report) -> None:
    with report.part("Section 4.1"):
        rates = rate(report, TYPE1, "vn", covariates=BOTH_MODELS, n=[50, 1000], k=_K)
        words = "The type I error of Vn falls as the studies grow larger"
        measure = "type I error at n = 50 minus that at n = 1000"
        claim(report, "Section 4.1", words, measure, rates.sel(n=50) - rates.sel(n=1000), above=0)
    with report.part("Section 4.1"):
        rates = rate(report, TYPE1, "vn", covariates=BOTH_MODELS, n=1000, k=[5, 50])
        words = "With large studies, the type I error of Vn falls with their number"
        measure = "type I error at k = 5 minus that at k = 50, for n = 1000"
        claim(report, "Section 4.1", words, measure, rates.sel(k=5) - rates.sel(k=50), above=0)
    for estimator in "vn", "q":
        with report.part("Section 4.1"):
            rates = rate(report, TYPE1, estimator, covariates=BOTH_MODELS, n=50, k=[5, 50])
            claim(
                report,
                "Section 4.1",
                f"With studies of 50, the type I error of {report.in_words(estimator)} rises "
                "with their number",
                "type I error at k = 50 minus that at k = 5",
                rates.sel(k=50) - rates.sel(k=5),
                above=0,
                note=_printed_rise(estimator),
            )


def _printed_rise(estimator: str) -> str:
    printed = {
        (row["table"], row["k"]): row["printed"]
        for row in _PRINTED
        if row["estimator"] == estimator and row["n"] == "50"
    }
    rises = [f"from {printed[t, '5']} to {printed[t, '50']} in Table {t}" for t in ("I", "II")]
    return f"The print goes {', and '.join(rises)}."
