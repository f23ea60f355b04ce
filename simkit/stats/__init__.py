"""The statistics of meta-analysis and meta-regression, batched and compiled.

Every function takes one data set or a batch: `y` and `v` of shape (..., k), and optionally a
design matrix `X` of shape (k, p) or (..., k, p) that includes its own intercept column.
"""

from simkit.stats._begg import begg
from simkit.stats._counts.common import mantel_haenszel, peto
from simkit.stats._counts.fit import binomial_normal, conditional
from simkit.stats._distributions import ChiSquareMixture, QDistribution
from simkit.stats._funnel_regression import egger, peters
from simkit.stats._genq import arcsinh, genq
from simkit.stats._multivariate.fit import multivariate
from simkit.stats._profile_likelihood import profile_likelihood
from simkit.stats._q_statistic import cochran_q, q_profile
from simkit.stats._random_effects import random_effects
from simkit.stats._status import Status
from simkit.stats._tau2 import tau2
from simkit.stats._vn import leave_one_out, vn

__all__ = [
    "ChiSquareMixture",
    "QDistribution",
    "Status",
    "arcsinh",
    "begg",
    "binomial_normal",
    "cochran_q",
    "conditional",
    "egger",
    "genq",
    "leave_one_out",
    "mantel_haenszel",
    "multivariate",
    "peters",
    "peto",
    "profile_likelihood",
    "q_profile",
    "random_effects",
    "tau2",
    "vn",
]
