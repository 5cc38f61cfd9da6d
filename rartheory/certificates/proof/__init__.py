"""Facts about a claim, each proved in rationals or with every rounding error bounded.

Nothing here knows a tolerance, gives a verdict or words a message. Objectives are multiplied by 2n,
so that they are squared lengths: V(b) = ‖y − Xb‖² + 2nλ Σ w_j |b_j|.
"""
