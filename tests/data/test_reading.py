from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from simkit import InputError
from simkit.data.reading import read_studies

CLEAN = "study,yi,vi\nMüller,-0.5,0.04\nB,0.25,0.09\nC,1.125,0.16\n"
Y, V = [-0.5, 0.25, 1.125], [0.04, 0.09, 0.16]


def read(text, encoding="utf-8", **options):
    Path("d.csv").write_bytes(text.encode(encoding))
    return read_studies("d.csv", **options)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    assert read(CLEAN, encoding).labels == ["Müller", "B", "C"]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace(",", "  "),
        CLEAN.replace("-", "\u2212").replace(",", " , "),
        CLEAN.upper(),
        "My review, 2020\n\n" + CLEAN.replace("\n", ",,\n,,\n\n"),
        '"","yi","vi"\n"1",-0.5,0.04\n"2",0.25,0.09\n"3",1.125,0.16\n',
        '"yi"\t"vi"\n"a"\t-0.5\t0.04\n"b"\t0.25\t0.09\n"c"\t1.125\t0.16\n',
        'yi,vi\n"-0,5","0,04"\n"0,25","9E-2"\n"1,125","0,16"\n',
        "studlab,TE,seTE\nA,-0.5,0.2\nB,0.25,0.3\nC,1.125,0.4\n",
        "Study or Subgroup,log[Odds Ratio],SE\nA,-0.5,0.2\nB,0.25,0.3\nC,1.125,0.4\n",
        "yi,ci.lb,ci.ub\n-0.5,-0.891993,-0.108007\n0.25,-0.337989,0.837989\n1.125,0.341014,1.908986\n",
        "OR,lower,upper\n0.6065307,0.4098382,0.8976212\n1.284025,0.713203,2.311714\n3.080217,1.406373,6.746242\n",
    ],
)
def test_files_as_people_save_them(text):
    studies = read(text)
    assert_allclose([studies.y, studies.v], [Y, V], rtol=1e-5)


@given(
    st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=5),
    st.sampled_from([",.", ";,", "\t,", "\t."]),
)
def test_any_numbers_survive(tmp_path_factory, values, marks):
    file = tmp_path_factory.mktemp("numbers") / "d.csv"
    text = "yi|vi\n" + "".join(f"{value!r}|0.5\n" for value in values)
    file.write_text(text.translate(str.maketrans("|.", marks)))
    assert read_studies(file).y.tolist() == values


@pytest.mark.parametrize(
    "text",
    [
        "ai,bi,ci,di\n4,1196,11,128\n0,20,3,17\n",
        "event.e;n.e;event.c;n.c\n4;1.200;11;139\n0;20;3;20\n",
        'Experimental cases,Experimental N,Control cases,Control N\n4,"1,200",11,139\n0,20,3,20\n',
        ",Treated,,Control\nStudy,Events,Total,Events,Total\nA,4,1200,11,139\nB,0,20,3,20\n",
        "Name,Events 1,Mean 1,SD 1,Total 1,Events 2,Mean 2,SD 2,Total 2,Effect Estimate,SE\n"
        "A,4,0,0,1200,11,0,0,139,9,9\nB,0,0,0,20,3,0,0,20,9,9\n",
    ],
)
def test_counts_under_each_programs_names(text):
    studies = read(text)
    assert_allclose(studies.y, np.log([4 * 128 / (1196 * 11), 0.5 * 17.5 / (20.5 * 3.5)]))
    assert any("correction of 0.5" in note for note in studies.notes)


def test_means_against_metafor():
    text = "mean.e,sd.e,n.e,mean.c,sd.c,n.c\n55,47,155,75,64,156\n27,7,31,29,4,32\n"
    smd, md = read(text), read(text, measure="md")
    # escalc("SMD") for the first two trials of dat.normand1999
    assert_allclose([smd.y, smd.v], [[-0.3552, -0.3479], [0.0131, 0.0645]], atol=5e-5)
    assert_allclose([md.y, md.v], [[-20, -2], [47**2 / 155 + 64**2 / 156, 49 / 31 + 16 / 32]])


def test_workbook_with_a_title_and_a_second_sheet():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    page = book.create_sheet("Data")
    for row in (
        ["A title"],
        [],
        ["Study", "yi", "vi"],
        *zip("ABC", Y, [0.04, "0,09", 0.16], strict=True),
    ):
        page.append(row)
    book.save("d.xlsx")
    studies = read_studies("d.xlsx")
    assert_allclose([studies.y, studies.v], [Y, V])
    book.copy_worksheet(page)
    book.save("d.xlsx")
    with pytest.raises(InputError, match="Choose one with sheet="):
        read_studies("d.xlsx")


def test_named_columns_categories_and_skipped_rows():
    text = "who,d,err,dose,arm\nA,1,0.5,3,b\nB,NA,,,\nC,2,0.5,4,a\nD,3,1,6,B\n"
    studies = read(text, yi="d", sei="ERR", study="who", covariates=["dose", "arm"], skip_rows=3)
    assert studies.X.tolist() == [[1, 3, 1], [1, 4, 0], [1, 6, 1]]
    assert studies.columns == {
        "yi": "d",
        "sei": "err",
        "covariates": ["dose", "arm"],
        "study": "who",
    }
    assert "Left out as asked: row 3." in studies.notes


def test_several_columns_or_several_rows_for_a_study():
    wide = read("y1,y2,v1,v2,cov12\n1,2,0.1,0.2,0.05\nNA,3,,0.3,\n")
    long = read(
        "trial,outcome,yi,vi,v1i,v2i\n1,a,1,0.1,0.1,0.05\n1,b,2,0.2,0.05,0.2\n2,b,3,0.3,,0.3\n"
    )
    for studies in wide, long:
        assert_allclose(studies.y, [[1, 2], [np.nan, 3]])
        assert_allclose(studies.v[0], [[0.1, 0.05], [0.05, 0.2]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("yi,vi\n", "no rows of data"),
        ("yi,foo\n1,2\n", "no column for vi"),
        (CLEAN.replace("0.09", "NA"), r"row 3, column 'vi': the value is missing.*skip_rows=\[3\]"),
        (CLEAN.replace("0.09", "0"), "row 3, column 'vi': a variance must be positive"),
        (CLEAN.replace("0.25", "0.25*"), r"row 3, column 'yi': '0.25\*' is not a number"),
        (CLEAN.replace("0.25", "inf"), "row 3, column 'yi'"),
        (CLEAN.replace("0.25", "0,25"), "row 3 has 4 cells"),
        (CLEAN.replace("0.25", '"0,25"'), "mixes decimal marks"),
        (CLEAN.replace("B,", '"B,'), "row 3: a quotation mark is not closed"),
        (CLEAN + "Total (95% CI),0.1,0.01\n", "row 5, column 'study': this looks like"),
        (CLEAN + "Source: a review\n", "row 5, column 'yi'"),
        ("Name,Data Type,yi,vi\nDeath,DIC,1,1\nA,,1,2\n", r"row 2.*skip_rows=\[2\]"),
        ("Analysis number,yi,vi\n1,1,1\n2,1,2\n", "row 3.*a second analysis"),
        ("yi,yi,vi\n1,2,3\n", "could each be yi"),
        ("yi;vi\n1,250;2\n", "row 2, column 'yi': '1,250' could be a decimal or thousands"),
        ("ai,n1i,ci,n2i\n5,4,1,9\n", "row 2, column 'ai': there are more events"),
        ("ai,n1i,ci,n2i\n1.5,4,1,9\n", "row 2, column 'ai': 1.5 is not a count"),
        ("effect,lower,upper\n2,1,4\n0.5,0.2,1.25\n", "look like ratios"),
        ("yi,lower,upper\n2,3,1\n", "row 2, column 'upper'"),
        ("OR,se\n2,0.3\n", "looks like a ratio"),
        ("y1,y2,v1,v2\n1,2,1,1\n", "rho=0.7"),
        ("y1,y2,v1,v2,cov12\n1,2,1,1,1.5\n", "row 2, column 'cov12'"),
        ("y1,y2,v1,v2,cov12\n1,2,,1,0\n", "row 2, column 'y1'"),
    ],
)
def test_faults_name_the_row_and_column(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
