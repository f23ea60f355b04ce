import numpy as np
import pytest
from numpy.testing import assert_allclose
from reading_files import TRIALS, assert_metafor, follow, noted, read, refusal, trials

CONTROL_FIRST = "{s},{c},{n2},{a},{n1}"
LONG = trials("study,treatment,event,n", "{s},drug,{a},{n1}\n{s},placebo,{c},{n2}")


@pytest.mark.parametrize(
    "header",
    [
        ",Control,,Aspirin,\nStudy,Events,Total,Events,Total",
        "Study,Placebo,Placebo,Aspirin,Aspirin\n,Events,N,Events,N",
        ",,Usual care,,Aspirin\nStudy,Deaths,N,Deaths,N",
        ",Surgery,,Treatment group\nStudy,Events,Total,Events,Total",
        "Study,Events,Total,Events,Total\n,Placebo,,Aspirin,",
        ",Control,,Treatment\nStudy,Cases,Total,Events,N",
        "Study,Events (no aspirin),Total (no aspirin),Events (aspirin),Total (aspirin)",
        "study,placebo_deaths,placebo_n,statin_deaths,statin_n",
        "study,event_placebo,n_placebo,event,n",
    ],
)
def test_headings_that_say_which_arm_is_the_control(header):
    assert_metafor(read(trials(header, CONTROL_FIRST)), "or")


def test_arms_below_the_quantities_or_within_cells():
    header = "Study,Events,,Total,\n,Control,Drug,Control,Drug"
    assert_metafor(read(trials(header, "{s},{c},{a},{n2},{n1}")), "or")
    assert_metafor(read(trials("Study,Placebo n/N,Drug n/N", "{s},{c}/{n2},{a}/{n1}")), "or")
    header = "Study,Control mean (SD),Control N,Yoga mean ± SD,Yoga N"
    assert_metafor(read(trials(header, "{s},{m2} ({s2}),{n2},{m1} ± {s1},{n1}")), "smd")
    header = ",Control,,,Yoga\nStudy,Mean,SD,N,Mean,SD,N"
    assert_metafor(read(trials(header, "{s},{m2},{s2},{n2},{m1},{s1},{n1}")), "smd")


@pytest.mark.parametrize(
    ("header", "hint"),
    [
        (",Warfarin,,Apixaban\nStudy,Events,Total,Events,Total", "control=warfarin"),
        (",Open repair,,Stent\nStudy,event,n,event,n", "control='open repair'"),
        ("study,x.p,n.p,x.a,n.a", "control=p"),
        ("study,events0,n0,events1,n1", "control=0"),
        ("study,event,n,event.1,n.1", "ai=event.1 n1i=n.1 ci=event n2i=n"),
    ],
)
def test_headings_that_do_not(header, hint):
    assert_metafor(follow(trials(header, CONTROL_FIRST), "which is the control", hint), "or")


def test_three_arms_side_by_side():
    text = trials("s,placebo x,placebo n,low x,low n,high x,high n", CONTROL_FIRST + ",1,9")
    assert_metafor(follow(text, "Choose two", "control=placebo treated=low"), "or")


@pytest.mark.parametrize(
    "others", ["ctl_ev,ctl_size", "foo,bar", "x2,m2", "events_b,randomised_to_b"]
)
def test_a_second_arm_in_unknown_columns(others):
    text = trials(f"study,event,n,{others}", "{s},{a},{n1},{c},{n2}")
    assert "ai=COLUMN n1i=COLUMN ci=COLUMN n2i=COLUMN" in refusal(text)
    assert "two arms" in refusal(text, "measure=logit")
    assert "two arms" in refusal(text, "xi=event")
    events, total = others.split(",")
    assert_metafor(read(text, f"ai=event n1i=n ci={events} n2i={total}"), "or")
    assert_metafor(follow(text, "two arms", "xi=event ni=n"), "plo")


def test_a_second_arm_of_means_in_unknown_columns():
    text = trials("study,mean,sd,n,u,w,z", "{s},{m1},{s1},{n1},{m2},{s2},{n2}")
    assert_metafor(follow(text, "two arms", "mean=mean sdi=sd ni=n"), "mn")


@pytest.mark.parametrize(
    ("header", "rows", "hint", "measure"),
    [
        ("study,treatment,event,n", "{s},drug,{a},{n1}\n{s},placebo,{c},{n2}", "placebo", "or"),
        ("id,what,deaths,total", "{s},Old,{c},{n2}\n{s},New,{a},{n1}", "Old", "or"),
        ("study,z,xi,ni", "{s},1,{a},{n1}\n,0,{c},{n2}", "0", "or"),
        ("study,arm,xi,mi", "{s},{s}mab,{a},{b}\n{s},Usual care,{c},{d}", "'Usual care'", "or"),
        ("study,arm,events,pyears", "{s},A,{a},{t1}\n{s},B,{c},{t2}", "B", "irr"),
        ("study,group,mean,sd,n", "{s},CBT,{m1},{s1},{n1}\n{s},TAU,{m2},{s2},{n2}", "TAU", "smd"),
    ],
)
def test_a_row_for_each_arm(header, rows, hint, measure):
    studies = follow(trials(header, rows), "a row for each arm", f"control={hint}")
    assert_metafor(studies, measure)
    assert studies.labels == TRIALS["s"]


def test_arms_far_apart_and_controls_of_several_names():
    header, *rows = LONG.replace("Bell,placebo", "Bell,sham").splitlines()
    text = "\n".join([header, *rows[1::2], *rows[::2][::-1]])
    assert_metafor(follow(text, "each arm", "control='[placebo,sham]'"), "or")


def test_arms_with_means_and_standard_errors():
    text = trials("study,arm,mean,se", "{s},drug,{m1},0.3\n{s},control,{m2},0.4")
    studies = follow(text, "each arm", "control=control")
    assert_allclose([studies.y, studies.v], [[-1.5, 0.3, -2.1], [0.25] * 3])


def test_rows_that_are_not_arms_after_all():
    assert len(follow(LONG, "each arm", "arm=none").y) == 6
    one_each = trials("study,treatment,event,n", "{s},{s}mab,{a},{n1}")
    assert_metafor(read(one_each), "plo")


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("study,event,n", "{s},{a},{n1}\n{s},{c},{n2}", "no column names the arms"),
        ("study,event,n", "{s} drug,{a},{n1}\n{s} placebo,{c},{n2}", "no column names the arms"),
        ("study,arm,event,n", "{s} 1,A,{a},{n1}\n{s} 2,B,{c},{n2}", "study=COLUMN"),
        ("arm,event,n", "A,{a},{n1}\nB,{c},{n2}", "study=COLUMN"),
    ],
)
def test_arms_that_cannot_be_paired(header, rows, cause):
    assert cause in refusal(trials(header, rows))


def test_studies_in_a_column_of_any_name():
    text = LONG.replace("study,", "Studie,")
    assert "study=COLUMN" in refusal(text)
    assert_metafor(follow(text, "each arm", "control=placebo", typed="study=Studie"), "or")


def test_one_comparison_from_a_network():
    text = LONG + "Ames,other,3,40\nDey,other,2,30\nDey,placebo,4,30\n"
    studies = follow(text, "each arm", "control=placebo", "treated=drug")
    assert_metafor(studies, "or")
    assert [entry["study"] for entry in studies.left_out] == ["Dey", "Dey"]


def test_faults_in_the_control_row_name_that_row():
    text = LONG + "Dey,drug,2,30\nDey,placebo,NA,30\n"
    studies = follow(text, "row 9, column 'event'", "incomplete=drop", typed="control=placebo")
    assert_metafor(studies, "or")
    text = LONG + "Cho,drug,2,30\n"
    assert_metafor(follow(text, "several rows", "skip_rows=[8]", typed="control=placebo"), "or")


def test_treatments_named_in_each_row():
    wide = (
        "study,treat1,event1,n1,treat2,event2,n2\n"
        "Ames,A,5,48,B,11,50\nBell,B,4,29,A,0,31\nCho,A,17,120,B,26,118\n"
    )
    assert_metafor(follow(wide, "each arm", "control=B"), "or")
    contrasts = "TE,seTE,treat1,treat2\n0.5,1,A,B\n0.2,1,B,A\n0.7,1,A,C\n"
    assert follow(contrasts, "no networks", "treated=A control=B").y.tolist() == [0.5, -0.2]
    assert len(follow(contrasts, "no networks", "arm=none").y) == 3


def test_control_is_never_ignored():
    text = trials("study,ai,n1i,ci,n2i", CONTROL_FIRST)
    assert "name the columns" in refusal(text, "control=placebo")
    repeated = trials("Study,Events,Total,Events,Total", CONTROL_FIRST)
    assert noted(read(repeated), "the first is the treated arm's")
    assert_metafor(read(repeated, "control=1"), "or")
    assert np.all(read(repeated).y > 0)
