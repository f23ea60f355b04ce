"""Print the benchmarks, on a quiet Linux machine: python benchmarks/run.py [PART ...]

The parts are peers, estimators, counts, scaling, bridge and release.
The peers are Debian's r-cran-metafor, and PyMARE from the `benchmark` extra.
For counts, metafor also needs r-cran-lme4, r-cran-biasedurn and r-cran-numderiv.
"""

import shutil
import sys

import bridge
import counts
import estimators
import peers
import release
import scaling

PARTS = {
    "peers": peers.table,
    "estimators": estimators.table,
    "counts": counts.table,
    "scaling": scaling.table,
    "bridge": bridge.table,
    "release": release.table,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(PARTS)
    need_r = set(names) - {"scaling", "release"}
    if set(names) - set(PARTS) or (need_r and not shutil.which("Rscript")):
        sys.exit(__doc__)
    for name in names:
        print(PARTS[name](), flush=True)
