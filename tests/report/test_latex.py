import re
import shutil
import subprocess
from pathlib import Path

import pytest

from simkit.report.formats import Printed, Rounded, Table, Value
from simkit.report.latex.text import escaped

ROOT = Path(__file__).parents[2]
PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=1in]{geometry}
\usepackage{array,booktabs,longtable}
\begin{document}
"""
UNICODE = "°±²³µ·¹½×éüŷτ̂ΔΣαβδθκλμπρστχᵢᵣ–…′⁴⁻ⁿ₀₁₂₊₋₍₎ₙₛ∂∏−√∞≤≥ⱼ≠ßøç"
MARKUP = '[1] *a_b & $5% #{x} ~^ <|> \\input{x} "q" `r` --\n\nend'


def awkward_tables():
    numbers = [Value(-12.3, 0.02, -12.31), Printed("<0.001", "differs"), Rounded(3.14, 1), 1e-9]
    numbers += [None, "no data", Value(1e300, 1), Value(0.5, 1e-40), Printed(".5", "so " * 40)]
    characters = [chr(code) for code in [*range(0x180), *range(0x391, 0x3CA)]] + [*UNICODE, "中"]
    return {
        "wide": Table(
            ["k", "source", *(f"a_long_estimator_name_{i}, τ² = 0.1" for i in range(14))],
            [["5", "ours", *[number] * 14] for number in numbers],
            "Table S2: wide.",
        ),
        "long": Table(
            ["a", "b", "c", "x"],
            [[f"group {i // 70}", i // 7, i, Value(i / 7, 0.01)] for i in range(150)],
        ),
        "labels": Table([f"parameter_{i}" for i in range(21)], [["label"] * 20 + [0.5]] * 2),
        "prose": Table(["W" * 90, "b", "c"], [["m" * 200, "some words " * 60, "x/" * 80]] * 8),
        "markup": Table([MARKUP, UNICODE], [[MARKUP, UNICODE]] * 2, f"{MARKUP} {UNICODE * 5}"),
        "characters": Table(
            ["x"], [[" ".join(c * 30 for c in characters[i::60])] for i in range(60)]
        ),
        "empty": Table(["a", "b"], []),
    }


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_compiles_and_fits_the_page(tmp_path):
    files = sorted(ROOT.glob("results/*/*.tex"))
    assert files
    for name, table in awkward_tables().items():
        files.append(tmp_path / f"{name}.tex")
        table.save(files[-1])
    pages = [f"\\typeout{{TABLE {i}}}\n{f.read_text('utf-8')}" for i, f in enumerate(files)]
    document = PREAMBLE + "\\clearpage\n".join(pages) + r"\end{document}"
    (tmp_path / "all.tex").write_text(document, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    log = (tmp_path / "all.log").read_text("latin-1")
    assert run.returncode == 0, log[-2000:]
    faults = {}
    for file, section in zip(files, re.split(r"TABLE \d+\n", log)[1:], strict=True):
        fault = re.search(r"(Overfull|Missing character|Float too large).*", section)
        if fault:
            faults[f"{file.parent.name}/{file.name}"] = fault[0]
    assert not faults
    labels = re.findall(r"\\newlabel\{(.*?)\}\{\{(.*?)\}", (tmp_path / "all.aux").read_text())
    assert len(dict(labels)) == len(labels)
    assert dict(labels)[f"tab:{tmp_path.name}:wide"] == "S2"


@pytest.mark.parametrize("number", ["1", "S2", "IV"])
def test_a_paper_s_own_number_is_said_once(number):
    text = Table(["x"], [[1.5]], f"Table {number}: widths.").to_latex()
    assert rf"\def\thetable{{{number}}}" in text
    assert "Table" not in text


def test_numbers_meet_at_the_point_and_repeated_labels_are_blank():
    rows = [["a", "print", Printed("10.5", "near")], ["a", "ours", Value(-0.25, 0.01, -0.24)]]
    text = Table(["data", "source", "x"], [*rows, ["", "all", 3.0]]).to_latex()
    assert "\na & print & 10&.5&near& \\\\*\n" in text
    assert "\n & ours & $-$0&.250&(0.010)&{[}$-$0.240{]} \\\\*\n" in text
    assert "\n{--} & all & 3&&& \\\\\n" in text


def test_parts_repeat_the_labels_and_lose_no_value():
    values = [Value(100 + i, 0.01) for i in range(30)]
    text = Table(["name", *map(str, range(30))], [["aspirin", *values]]).to_latex()
    assert text.count("aspirin") == text.count(r"\begin{longtable}") > 1
    assert re.findall(r"(\d+)&\.000", text) == [str(100 + i) for i in range(30)]


def test_a_page_can_only_begin_with_all_the_labels():
    text = awkward_tables()["long"].to_latex()
    starts = re.findall(r"\\\\\n(?:\\addlinespace\n)?(.*&\(0\.010\))", text)
    assert len(starts) > 5
    assert all(start.startswith("group") for start in starts)


def test_unicode_keeps_its_meaning():
    assert escaped("τ̂² é 10⁻⁹ a--b") == (
        r"$\hat{\tau}$\textsuperscript{2} \'{e} 10\textsuperscript{$-$9} a-{}-b"
    )
    assert "U+" not in escaped(UNICODE)
