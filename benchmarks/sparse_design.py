"""Peak memory on a sparse X of 5,000 x 300,000 with 150,000 entries, which is 12 GB if dense."""

import sys
import warnings

import numpy as np
import scipy.sparse

import rartheory as rt
from benchmarks.harness import met, run_measured

SCALED = {"intercept": True, "standardize": True}
WORK = {
    "rar_plus, the defaults": rt.rar_plus,
    "rar_plus, ebic, standardised": lambda X, y: rt.rar_plus(X, y, tuning="ebic", **SCALED),
    "rar_plus, cv, standardised": lambda X, y: rt.rar_plus(X, y, tuning="cv", **SCALED),
    "lasso, cv, standardised": lambda X, y: rt.lasso(X, y, tuning="cv", **SCALED),
    "rar_plus_mcp, the defaults": rt.rar_plus_mcp,
}


def sparse_data() -> tuple[scipy.sparse.csr_array, np.ndarray]:
    """Five signals have about 1,000 entries each, and the other entries fall anywhere."""
    rng, (n, p), count = np.random.default_rng(0), (5000, 300_000), 150_000
    rows, columns = rng.integers(n, size=count), rng.integers(p, size=count)
    columns[:5000] = rng.integers(5, size=5000)
    X = scipy.sparse.csr_array((rng.standard_normal(count), (rows, columns)), shape=(n, p))
    return X, X[:, :5] @ np.array([3, -2, 2, -2, 1.5]) + 0.5 * rng.standard_normal(n)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        warnings.simplefilter("ignore", rt.FitWarning)
        X, y = sparse_data()
        assert rt.verify(X, y, WORK[sys.argv[1]](X, y)).verdict != "wrong"
    else:
        for name in WORK:
            seconds, peak = run_measured([sys.executable, "-m", __spec__.name, name])
            print(f"{name}, then verify: {seconds:.0f} s, {peak:.0f} MB; 1 GB {met(peak < 1000)}")
