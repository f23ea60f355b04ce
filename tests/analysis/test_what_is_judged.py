from pathlib import Path

import simkit


def test_pooled_effects_are_judged_by_coverage_though_they_give_pvalues(tmp_path):
    file = Path(tmp_path, "studies.csv")
    file.write_text("yi,vi\n-0.9,0.33\n-1.6,0.19\n-1.3,0.02\n-0.2,0.05\n0,0.01\n")
    methods = simkit.calibrate(file, reps=250, n_jobs=1)["methods"]
    measures = {method["method"]: method["measure"] for method in methods}
    assert measures["wald"] == measures["hartung_knapp"] == "coverage"
    assert measures["q"] == "rejection_rate"
