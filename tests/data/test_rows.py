import pytest
from reading_files import assert_metafor, follow, noted, read, refusal, trials

import simkit

COUNTS = trials("study,ai,n1i,ci,n2i", "{s},{a},{n1},{c},{n2}")
EFFECTS = "A,0.3,0.04\nB,0.5,0.03\nC,0.1,0.02\n"


def test_all_unusable_rows_are_named_at_once():
    text = COUNTS + "D,NA,9,1,9\nE,12,9,1,9\nF,1,9,x,9\nG,,9,1,9\nH,1,9,1,9\n"
    message = refusal(text)
    for part in "rows 5, 8, column 'ai': the value is missing", "row 6", "row 7, column 'ci'":
        assert part in message
    assert "incomplete=drop skip_rows=[6,7,9]" in refusal(text, "skip_rows=[9]")
    assert_metafor(read(text, "incomplete=drop skip_rows=[6,7,9]"), "or")


def test_what_is_left_out_is_listed():
    text = COUNTS + "D,NA,9,1,9\nE,0,9,0,9\nF,9,9,8,8\n"
    studies = follow(text, "missing", "incomplete=drop", typed="double_zeros=drop")
    assert_metafor(studies, "or")
    assert noted(studies, r"Left out as double zeros: rows 6, 7 \(E, F\)")
    assert noted(studies, r"zero cell \(1\)")
    assert simkit.analyse("d.csv", incomplete="drop", double_zeros="drop")["left_out"] == [
        {"row": 5, "study": "D", "reason": "as incomplete"},
        {"row": 6, "study": "E", "reason": "as double zeros"},
        {"row": 7, "study": "F", "reason": "as double zeros"},
    ]
    assert noted(read(text, "incomplete=drop"), "rows 6, 7; double_zeros=drop")


def test_double_zeros_without_a_correction():
    text = COUNTS.replace("Bell,0,31,4", "Bell,0,31,0")
    assert follow(text, "row 3", "double_zeros=drop", typed="correction=0").labels == [
        "Ames",
        "Cho",
    ]
    assert "needs the counts" in refusal("study,yi,vi\n" + EFFECTS, "double_zeros=drop")


def test_a_missing_covariate_makes_a_row_incomplete():
    text = "yi,vi,dose,kind\n1,1,2,a\n2,1,,b\n3,1,4,\n4,1,5,b\n"
    studies = follow(text, "(?s)row 3.*row 4", "incomplete=drop", typed="covariates=[dose,kind]")
    assert studies.X.tolist() == [[1, 2, 0], [1, 5, 1]]


@pytest.mark.parametrize(
    "text",
    [
        f"study,yi,vi\n{EFFECTS}RE Model,0.3,0.01\n",
        f'study,yi,vi\n{EFFECTS}"Overall (I-squared = 0%, p = 0.5)",0.3,0.01\n',
        f"study,yi,vi\n{EFFECTS}D+L pooled ES,0.3,0.01\n",
        f"Quelle,yi,vi\n{EFFECTS}Random effects model,0.3,0.01\n",
        "Model,Study name,yi,vi\n,A,1,1\n,B,2,1\n,C,3,1\nFixed,,2,0.3\nRandom,,2,0.4\n",
        COUNTS + "Gesamt,22,199,41,197\n",
    ],
)
def test_pooled_rows(text):
    assert len(follow(text, "pooled result", "summary_rows=drop").y) == 3
    assert len(follow(text, "pooled result", "summary_rows=keep").y) > 3


def test_random_allocation_is_no_pooled_row():
    assert len(read("study,alloc,yi,vi\nA,random,1,1\nB,fixed,2,1\n").y) == 2


def test_a_column_called_outcome():
    text = "study,yi,vi,Outcome\nA,1,1,pain\nA,2,1,pain\nB,3,1,mood\n"
    assert follow(text, "already has", "outcome=none").y.tolist() == [1, 2, 3]
    assert follow(text, "already has", "where=Outcome:pain").y.tolist() == [1, 2]


def test_correlations_of_different_variables():
    text = "ri,ni,var1,var2\n0.1,20,a,b\n0.2,20,a,c\n0.3,30,a,b\n"
    studies = follow(text, "different pairs", "where='[var1:a,var2:b]'")
    assert studies.raw["ri"].tolist() == [0.1, 0.3]


def test_nested_effects():
    text = "study,yi,vi,paper\nA,1,1,x\nB,2,1,x\nC,3,1,y\n"
    assert noted(read(text), "may be nested: in 3 rows, 'paper' has 2 values")
    assert noted(read(text.replace("B,", "A,")), "If effects are nested")
    assert not noted(read(text.replace("1,x\nC", "1,z\nC")), "nested")
