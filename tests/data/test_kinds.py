import numpy as np
import pytest
from numpy.testing import assert_allclose
from reading_files import (
    METAFOR,
    TRIALS,
    assert_metafor,
    follow,
    noted,
    read,
    refusal,
    trials,
)

from simkit.data.measures import MEASURES

COUNTS = "{s},{a},{n1},{c},{n2}"
RATES = "{s},{a},{t1},{c},{t2}"
MEANS = "{s},{m1},{s1},{n1},{m2},{s2},{n2}"
DIAGNOSTIC = trials("Study,TP,FP,FN,TN", "{s},{a},{c},{b},{d}")


@pytest.mark.parametrize(
    ("header", "row", "typed", "measure"),
    [
        ("study,xt,nt,xc,nc", COUNTS, "", "or"),
        ("study,Ee,Ne,Ec,Nc", COUNTS, "measure=RR", "rr"),
        ("study,r1,n1,r2,n2", COUNTS, "measure=peto", "peto"),
        ("study,x1i,t1i,x2i,t2i", RATES, "", "irr"),
        ("study,event.e,time.e,event.c,time.c", RATES, "measure=ird", "ird"),
        ("s,Drug events,Drug person-years,Placebo events,Placebo person-years", RATES, "", "irr"),
        ("study,x1i,t1i,x2i,t2i,n1i,n2i", RATES + ",{n1},{n2}", "", "irr"),
        ("study,x1i,t1i,x2i,t2i,n1i,n2i", RATES + ",{n1},{n2}", "measure=or", "or"),
        ("Study,Cases,Person-years", "{s},{a},{t1}", "", "irln"),
        ("Study,Events,Total,Year,Mean age", "{s},{a},{n1},2001,{m1}", "", "plo"),
        ("Study,Cases,Sample size", "{s},{a},{n1}", "measure=pr", "pr"),
        ("Study,r,N", "{s},{a},{n1}", "", "plo"),
        ("Study,n/N", "{s},{a}/{n1}", "", "plo"),
        ("Study,r,N", "{s},{r},{n1}", "", "zcor"),
        ("Sample size,Correlation,Lower,Upper", "{n1},{r},-0.9,0.9", "measure=cor", "cor"),
        ("study,Me,Se,Ne,Mc,Sc,Nc", MEANS, "", "smd"),
        ("study,m1i,sd1i,n1i,m2i,sd2i,n2i", MEANS, "measure=rom", "rom"),
        ("study,M,SD,N", "{s},{m1},{s1},{n1}", "", "mn"),
        ("study,mi,sdi,ni", "{s},{m1},{s1},{n1}", "", "mn"),
        ("study,score,sdi,ni", "{s},{m1},{s1},{n1}", "mi=score", "mn"),
        ("Study,TN,FN,FP,TP", "{s},{d},{b},{c},{a}", "measure=sensitivity", "plo"),
        ("Study,TN,FN,FP,TP", "{s},{d},{b},{c},{a}", "measure=specificity", "specificity"),
        ("Study,tp,np,tn,nn", "{s},{a},{n1},{d},{n2}", "measure=dor", "or"),
    ],
)
def test_each_kind_against_metafor(header, row, typed, measure):
    studies = read(trials(header, row), typed)
    assert_metafor(studies, measure)
    assert set(MEASURES[studies.measure].raw) <= set(studies.raw)


def test_arms_with_standard_errors():
    se = {f"e{i}": np.divide(TRIALS[f"s{i}"], np.sqrt(TRIALS[f"n{i}"])) for i in "12"}
    header = "exp_mean,exp_se,exp_n,con_mean,con_se,con_n"
    assert_metafor(read(trials(header, "{m1},{e1},{n1},{m2},{e2},{n2}", **se)), "smd")


def test_diagnostic_tables_give_two_independent_outcomes():
    studies = read(DIAGNOSTIC)
    assert studies.outcomes == ["sensitivity", "specificity"]
    for index, measure in enumerate(("plo", "specificity")):
        assert_allclose([studies.y[:, index], studies.v[:, index, index]], METAFOR[measure], 2e-6)
    assert not studies.v[:, 0, 1].any()
    assert [studies.raw[key][0] for key in ("ai", "bi", "ci", "di")] == [5, 43, 11, 39]


@pytest.mark.parametrize(
    ("text", "typed"),
    [
        ("trial,O-E,V\nA,-3,12\nB,2,8\n", ""),
        ("trial,O-E,V\nA,-3,12\nB,2,8\n", "yi=O-E"),
        (
            "trial,O − E,Variance,Events 1,Total 1,Events 2,Total 2\n"
            "A,-3,12,9,50,9,50\nB,2,8,7,30,7,30\n",
            "",
        ),
        ("trial,Observed,Expected,V\nA,10,13,12\nB,9,7,8\n", ""),
    ],
)
def test_o_minus_e(text, typed):
    studies = read(text, typed)
    assert_allclose([studies.y, studies.v], [[-0.25, 0.25], [1 / 12, 1 / 8]])


def test_o_over_e_is_an_effect():
    assert read("O/E,V\n1.2,0.1\n0.8,0.2\n", "yi=O/E").y.tolist() == [1.2, 0.8]


def test_counts_are_kept_beside_the_effects_that_they_gave():
    y, v = METAFOR["rr"]
    text = trials("study,ai,n1i,ci,n2i,yi,vi", COUNTS + ",{y},{v}", y=y, v=v)
    studies = read(text)
    assert (studies.measure, studies.columns["yi"]) == ("log_risk_ratio", "yi")
    assert studies.raw["di"].tolist() == TRIALS["d"]
    assert noted(read(text.replace("Cho,17", "Cho,27")), "Check row 4: 'yi' does not agree")
    swapped = read(text.replace("ai,n1i,ci,n2i", "ci,n2i,ai,n1i"))
    assert noted(swapped, "other way round")
    assert swapped.raw["ai"].tolist() == TRIALS["a"]


def test_cases_beside_effects_do_not_make_them_proportions():
    y, v = METAFOR["or"]
    studies = read(trials("cases,n,yi,vi", "{c},{n1},{y},{v}", y=y, v=v), prefer_raw=True)
    assert_metafor(studies, "or")
    assert "xi" not in studies.raw


def test_counts_and_means_in_one_file():
    text = trials("s,m1i,sd1i,n1i,m2i,sd2i,n2i,ai,ci", MEANS + ",{a},{c}")
    assert_metafor(follow(text, "both counts and means", "measure=or"), "or")
    assert_metafor(follow(text, "both counts and means", "measure=smd"), "smd")


def test_a_measure_of_another_kind_is_refused():
    assert "does not fit correlations; it can be zcor" in refusal("ri,ni\n0.2,9\n", "measure=or")


def test_counts_that_do_not_add_up():
    assert noted(read("xi,mi,ni\n2,8,10\n3,8,10\n"), "Check row 3: .* do not add up")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("n,tval\n30,2.1\n", "test statistics"), ("ni,ai,mi\n30,0.9,20\n", "no counts but fractions")],
)
def test_statistics_that_are_not_converted(text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize("header", ["a,b,c,d", "cases,controls,u,w"])
def test_one_familiar_word_suggests_no_layout(header):
    assert "no known kind of data" in refusal(f"{header}\n4,56,9,49\n")


def test_words_in_a_comment_are_no_header():
    text = "id,d1,d1_err,comment\n1,0.3,0.1,effect and SE from the study name\n2,0.5,0.2,\n"
    assert read(text, "yi=d1 sei=d1_err").y.tolist() == [0.3, 0.5]
    assert "id, d1, d1_err, comment" in refusal(text)
