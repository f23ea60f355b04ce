"""Three small trials in any layout, metafor's effects for them, and a user who follows hints."""

import re
import shlex
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from simkit import InputError
from simkit.cli.own_data import _options
from simkit.data.reading import read_studies

TRIALS = {
    "s": ["Ames", "Bell", "Cho"],
    "a": [5, 0, 17],
    "b": [43, 31, 103],
    "n1": [48, 31, 120],
    "c": [11, 4, 26],
    "d": [39, 25, 92],
    "n2": [50, 29, 118],
    "t1": [210.5, 96, 480],
    "t2": [198, 101.5, 455],
    "r": [0.31, -0.12, 0.58],
    "m1": [12.4, 9.8, 15.1],
    "s1": [3.1, 2.2, 4.5],
    "m2": [13.9, 9.5, 17.2],
    "s2": [3.4, 2.6, 4.1],
}
METAFOR = {  # yi and vi from escalc()
    "or": ([-0.8860958, -2.408534, -0.5378236], [0.3398059, 2.293184, 0.1178634]),
    "rr": ([-0.7476354, -2.261763, -0.4416903], [0.2500758, 2.157639, 0.08047716]),
    "peto": ([-0.8392619, -1.78318, -0.5292297], [0.2958549, 0.8570322, 0.113067]),
    "irr": ([-0.849676, -2.141514, -0.4783719], [0.2909091, 2.222222, 0.09728507]),
    "ird": ([-0.03180259, -0.03912664, -0.02172619], [0.0003934243, 0.0004910513, 0.0001993734]),
    "irln": ([-3.740048, -5.257495, -3.340573], [0.2, 2, 0.05882353]),
    "plo": ([-2.151762, -4.143135, -1.801516], [0.2232558, 2.031746, 0.06853227]),
    "pr": ([0.1041667, 0.015625, 0.1416667], [0.001944083, 0.0004806519, 0.00101331]),
    "zcor": ([0.3205454, -0.120581, 0.6624627], [0.02222222, 0.03571429, 0.008547009]),
    "cor": ([0.31, -0.12, 0.58], [0.01738373, 0.03238025, 0.003700546]),
    "smd": ([-0.4569965, 0.1233017, -0.4861013], [0.04189887, 0.06686752, 0.01730433]),
    "md": ([-1.5, 0.3, -2.1], [0.4314083, 0.3892325, 0.3112076]),
    "rom": ([-0.1141924, 0.03109059, -0.1302146], [0.002498709, 0.00420853, 0.001221635]),
    "mn": ([12.4, 9.8, 15.1], [0.2002083, 0.156129, 0.16875]),
    "specificity": ([1.265666, 1.832581, 1.263692], [0.1165501, 0.29, 0.0493311]),
}


def trials(header, row, **more):
    """The row is repeated for each trial, with its {fields} filled in."""
    fields = TRIALS | more
    rows = [row.format(**{key: values[i] for key, values in fields.items()}) for i in range(3)]
    return "\n".join([header, *rows, ""])


def read(text, typed="", prefer_raw=False):
    """With options as they are typed in a shell."""
    Path("d.csv").write_text(text, encoding="utf-8")
    options, *_ = _options("analyse", "d.csv", shlex.split(typed), {})
    return read_studies("d.csv", prefer_raw=prefer_raw, **options)


def refusal(text, typed=""):
    with pytest.raises(InputError) as raised:
        read(text, typed)
    return str(raised.value)


def follow(text, cause, *hints, typed=""):
    """Each refusal must offer the next hint, to the letter. The first must name the cause."""
    assert re.search(cause, refusal(text, typed)), refusal(text, typed)
    for hint in hints:
        assert hint in refusal(text, typed), refusal(text, typed)
        typed += f" {hint}"
    return read(text, typed)


def assert_metafor(studies, measure):
    assert_allclose([studies.y, studies.v], METAFOR[measure], rtol=2e-6)


def noted(studies, pattern):
    return any(re.search(pattern, note) for note in studies.notes)
