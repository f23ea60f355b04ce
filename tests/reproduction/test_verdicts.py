import numpy as np

from simkit.reproduction.verdicts import Estimate, computation_agrees, simulation_agrees


def test_verdicts_at_their_boundaries():
    limit = 0.0005 + 4 * np.hypot(0.003, 0.006)  # the paper had a quarter of our replicates
    verdicts = [
        simulation_agrees("0.830", Estimate(0.83 + f * limit, 0.003, 4000), 1000)
        for f in (0.99, 1.01)
    ]
    assert verdicts == [True, False]
    assert [computation_agrees("3e-4", x, x) for x in (3.99e-4, 4.1e-4)] == [True, False]
    assert [computation_agrees("0", x, x) for x in (0.0, 0.002)] == [True, False]
    assert [computation_agrees("<0.0001", x, x) for x in (1e-9, 2e-4)] == [True, False]
