import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reading_files import METAFOR, follow, noted, read, refusal, trials

RATIO, SE = np.array([0.45, 1.62, 0.78]), np.array([0.31, 0.24, 0.18])
FIELDS = {
    "ratio": RATIO,
    "log": np.log(RATIO).round(4),
    "se": SE,
    "own_se": (RATIO * SE).round(4),
    "low": (RATIO * np.exp(-1.96 * SE)).round(3),
    "high": (RATIO * np.exp(1.96 * SE)).round(3),
    "log_low": (np.log(RATIO) - 1.96 * SE).round(3),
    "log_high": (np.log(RATIO) + 1.96 * SE).round(3),
}


def ratios(header, row):
    return trials(header, row, **FIELDS)


def assert_logs(studies):
    assert_allclose([studies.y, np.sqrt(studies.v)], [np.log(RATIO), SE], atol=1e-3)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("effect,SE,lower,upper", "{ratio},{se},{low},{high}"),
        ("yi,sei,ci.lb,ci.ub", "{ratio},{se},{low},{high}"),
        ("OR,SE,lower,upper", "{ratio},{se},{low},{high}"),
        ("Odds ratio,Std. Err.,LCL,UCL", "{ratio},{own_se},{low},{high}"),
        ("effect,SE,lower,upper", "{log},{se},{low},{high}"),
        ("effect,lower,upper", "{log},{low},{high}"),
        ("effect,lower,upper", "{ratio},{low},{high}"),
        ("OR,logOR,SE", "{ratio},{log},{se}"),
        ("Adjusted HR,Lower 95% CL,Upper 95% CL", "{ratio},{low},{high}"),
        ("ES,[95% Conf.,Interval]", "{ratio},{low},{high}"),
        ("Study, HR, 95% CI", "{s}, {ratio}, {low}-{high}"),
        ("HR,95% CI,", "{ratio},{low},{high}"),
        ("Study,HR,95% CI,\n,,Lower,Upper", "{s},{ratio},{low},{high}"),
        ("HR,95% CI", "{ratio},{low}-{high}"),
        ("HR,95% CI", "{ratio},{low} – {high}"),
        ("RR,CI", '{ratio},"({low}, {high})"'),
        ("Study,aOR (95% CI)", "{s},{ratio} ({low} to {high})"),
        ("Study,Effect [95% CI]", '{s},"{ratio} [{low}, {high}]"'),
        ("effect,95% CI", "{log},{log_low}-{log_high}"),
        ("effect,Confidence interval", "{log},[{log_low}; {log_high}]"),
    ],
)
def test_the_columns_settle_the_scale(header, row):
    assert_logs(read(ratios(header, row)))


def test_limits_in_one_cell_with_decimal_commas_or_any_heading():
    assert_logs(read(ratios("HR;95% CI", "{ratio};{low}-{high}").replace(".", ",")))
    assert_logs(read(ratios("HR,range", "{ratio},{low}-{high}"), "limits=range"))
    assert_logs(read(ratios("study,result", "{s},{ratio} ({low}-{high})"), "yi=result"))


def test_a_decimal_comma_does_not_separate_limits():
    text = ratios("effect;SE;CI Start;CI End", "{ratio};{se};{low};{high}")
    assert_logs(read(text.replace(".", ",")))


def test_the_heading_gives_the_level():
    assert_allclose(read("MD,90% CI\n1,-0.645 to 2.645\n2,0.355 to 3.645\n").v, 1, rtol=1e-3)


def test_a_ratio_beside_its_standard_error_is_a_question():
    text = ratios("effect,SE", "{ratio},{se}")
    assert_logs(follow(text, "nothing says whether", "ratio=true", typed="measure=or"))
    assert_allclose(follow(text, "nothing says", "ratio=false", typed="measure=or").y, RATIO)
    assert noted(read(text), "If these are ratios, give ratio=true")


def test_counts_settle_the_scale():
    y, v = METAFOR["or"]
    text = trials("ai,n1i,ci,n2i,es,var", "{a},{n1},{c},{n2},{e},{v}", e=np.exp(y), v=v)
    studies = read(text, "yi=es")
    assert_allclose(studies.y, y)
    assert studies.measure == "log_odds_ratio"


def test_proportions_with_exact_limits_stay_as_they_are():
    text = "es,se,lower,upper\n0.05,0.0218,0.0164,0.1128\n"
    text += "0.1,0.03,0.049,0.1762\n0.08,0.0271,0.0352,0.1516\n"
    assert read(text).y.tolist() == [0.05, 0.1, 0.08]


def test_a_standard_error_that_contradicts_the_limits():
    text = trials("effect,SE,lower,upper", "{log},{s1},{log_low},{log_high}", **FIELDS)
    assert_logs(follow(text, "'SE' does not agree with", "lower=lower upper=upper"))
    assert_allclose(follow(text, "does not agree", "sei=SE").v, np.square([3.1, 2.2, 4.5]))
    typo = ratios("effect,SE,lower,upper", "{ratio},{se},{low},{high}").replace("0.24,", "0.42,")
    assert noted(read(typo), "Check row 3: 'SE' does not agree")
    assert_allclose(read(typo).y, np.log(RATIO))


def test_a_variance_that_contradicts_the_standard_error():
    assert_logs(follow(ratios("yi,vi,sei", "{log},{se},{se}"), "does not agree", "sei=sei"))


def test_a_dash_that_could_be_a_sign_is_refused():
    assert "row 4" in refusal("MD,95% CI\n1,0-2\n2,1-3\n-2,-3 -1\n")


@given(
    st.lists(st.tuples(st.floats(0.3, 1.5), st.floats(0.1, 0.6)), min_size=3, max_size=6),
    st.booleans(),
)
def test_positive_effects_with_limits_get_their_true_scale(studies, as_ratios):
    shown = np.exp if as_ratios else np.asarray
    rows = [(*shown([y, y - 1.96 * se, y + 1.96 * se]), se) for y, se in studies]
    text = "effect,lower,upper,se\n" + "".join("%.3f,%.3f,%.3f,%.3f\n" % row for row in rows)  # noqa: UP031
    assert_allclose(read(text).y, [y for y, _ in studies], atol=1e-3)
