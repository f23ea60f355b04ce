import numpy as np
import pytest
from numpy.testing import assert_allclose
from reading_files import assert_metafor, follow, noted, read, trials

FIVE = """\
Comparison Number,Outcome Number,Subgroup Number,Name,Data Type,Effect Measure,Events 1,Mean 1,\
SD 1,Total 1,Events 2,Mean 2,SD 2,Total 2,O-E,Var,Effect Estimate,SE,CI Start,CI End,Weight
1,0,0,Drug versus placebo,,,,,,,,,,,,,,,,,
1,1,0,Death,DIC,RR,22,,,199,41,,,197,,,0.55,,0.34,0.88,100
1,1,1,Adults,,,5,,,79,15,,,79,,,0.36,,0.14,0.91,37
1,1,1,Ames,,,5,0,0,48,11,0,0,50,0,0.25,0.4735,0.5,0.18,1.26,26
1,1,1,Bell,,,0,0,0,31,4,0,0,29,0,2.16,0.1042,1.47,0.01,1.85,11
1,1,2,Children,,,17,,,120,26,,,118,,,0.64,,0.37,1.12,63
1,1,2,Cho,,,17,0,0,120,26,0,0,118,0,0.08,0.6429,0.28,0.37,1.12,63
1,1,3,Infants,,,0,,,0,0,,,0,,,0,,0,0,0
1,2,0,Pain,CON,MD,,,,199,,,,197,,,-1.1,,-1.8,-0.4,100
1,2,0,Ames,,,0,12.4,3.1,48,0,13.9,3.4,50,0,0,-1.5,0.66,-2.79,-0.21,30
1,2,0,Bell,,,0,9.8,2.2,31,0,9.5,2.6,29,0,0,0.3,0.62,-0.92,1.52,30
1,2,0,Cho,,,0,15.1,4.5,120,0,17.2,4.1,118,0,0,-2.1,0.56,-3.19,-1.01,40
1,2,0,Dey,,,0,11,0,20,0,12,0,20,0,0,0,0,0,0,0
1,10,0,Survival,IPD,HR,30,,,90,35,,,90,,,0.95,,0.6,1.5,100
1,10,0,Ames,,,20,0,0,50,27,0,0,50,-3,12,0.78,0.29,0.44,1.37,60
1,10,0,Bell,,,10,0,0,40,8,0,0,40,2,8,1.28,0.35,0.64,2.57,40
2,1,0,Relapse,IV,Hazard Ratio,,,,90,,,,90,,,0.8,,0.6,1.1,100
2,1,1,Early,,,,,,90,,,,90,,,0.8,,0.6,1.1,100
2,1,1,Ames,,,0,0,0,50,0,0,0,50,0,0,0.5,0.3,0.278,0.9,31
2,1,1,Bell,,,0,0,0,40,0,0,0,40,0,0,1.1,0.2,0.743,1.628,69
"""
WEB = (
    "Analysis group,Analysis number,Analysis name,Subgroup,Applicability,Study,GIV Mean,GIV SE,"
    "Experimental mean,Experimental SD,Experimental cases,Experimental N,Control mean,Control SD,"
    "Control cases,Control N,O-E,Variance,Weight,Mean,CI start,CI end"
)
START = "1,1,Death,,SUBGROUP_AND_OVERALL,"
COUNTS = START + "{s},,,,,{a},{n1},,,{c},{n2},,,,,,"


def test_the_analyses_are_listed_and_one_is_read_without_its_headings():
    studies = follow(
        FIVE, "(?s)1.1  Death.*1.2  Pain.*1.10  Survival.*2.1  Relapse", "analysis=1.1"
    )
    assert_metafor(studies, "rr")
    assert [entry["study"] for entry in studies.left_out] == [
        "Death",
        "Adults",
        "Children",
        "Infants",
    ]
    assert_metafor(read(FIVE, "analysis=death measure=or"), "or")
    assert noted(studies, "subgroup=Adults, subgroup=Children")
    assert read(FIVE, "analysis=1.1 subgroup=Adults").labels == ["Ames", "Bell"]


def test_each_data_type_of_revman_5():
    assert_metafor(follow(FIVE, "row 14", "incomplete=drop", typed="analysis=1.2"), "md")
    survival, relapse = read(FIVE, "analysis=1.10"), read(FIVE, "analysis=2.1")
    assert_allclose([survival.y, survival.v], [[-0.25, 0.25], [1 / 12, 1 / 8]])
    assert_allclose([relapse.y, relapse.v], [np.log([0.5, 1.1]), [0.09, 0.04]])
    assert survival.measure == relapse.measure == "log_hazard_ratio"


def test_subgroups_without_heading_rows_keep_their_first_studies():
    header, *rows = FIVE.splitlines()
    assert_metafor(read("\n".join([header, rows[3], rows[4], rows[6]])), "or")


@pytest.mark.parametrize(
    ("row", "measure"),
    [(COUNTS, "or"), (START + "{s},0,0,{m1},{s1},0,{n1},{m2},{s2},0,{n2},0,0,,,,", "smd")],
)
def test_arms_in_revman_web(row, measure):
    assert_metafor(read(trials(WEB, row)), measure)


@pytest.mark.parametrize(
    "row",
    [
        "{s},{y},{se},0,0,0,{n1},0,0,0,{n2},0,0.004,30,{ratio},,",
        "{s},0,0,0,0,{a},{n1},0,0,{c},{n2},{oe},{V},30,{ratio},,",
    ],
)
def test_inverse_variance_and_o_minus_e_in_revman_web(row):
    y, se = np.array([-0.5, 0.1, 0.3]), np.array([0.2, 0.1, 0.5])
    studies = read(trials(WEB, START + row, y=y, se=se, ratio=np.exp(y), oe=y / se**2, V=se**-2))
    assert_allclose([studies.y, studies.v], [y, se**2])


def test_an_arm_without_any_event():
    studies = read(trials(WEB, START + "{s},0,0,0,0,0,{n1},0,0,{c},{n2},0,0,30,0.1,0.01,0.9"))
    assert studies.raw["ci"].tolist() == [11, 4, 26]


def test_applicability():
    whole = trials(WEB, COUNTS).replace(",,SUBGROUP_AND_OVERALL,Ames", ",,OVERALL_ONLY,Ames")
    parts = "".join(
        f"1,1,Death,{dose},SUBGROUP_ONLY,Ames,,,,,2,24,,,11,50,,,,,,\n" for dose in "ab"
    )
    assert_metafor(read(whole + parts), "or")
    assert read(whole + parts, "subgroup=a").raw["bi"].tolist() == [22]
    assert len(follow(f"{WEB}\n{parts}", "its subgroup only", "subgroup=b").y) == 1


@pytest.mark.parametrize("start", ["1,,Death,,,", "Source: a review,,,,,", "1,1,Death,,SUBGROUP,"])
def test_a_row_that_belongs_nowhere(start):
    text = trials(WEB, COUNTS) + start + "Dey,,,,,1,9,,,1,9\n"
    assert_metafor(follow(text, "row 5.*the value must be", "skip_rows=[5]"), "or")


def test_studies_with_effects_but_no_counts():
    text = f"{WEB}\n{START}A,-0.5,0.2,,,5,48,,,9,50,,,,,,\n{START}B,0.1,0.3,,,,,,,,,,,,,,\n"
    assert follow(text, "row 3", "yi='GIV Mean' sei='GIV SE'").y.tolist() == [-0.5, 0.1]
