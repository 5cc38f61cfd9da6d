"""A sparse X gives what its dense copy gives, and is never made dense."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given, strategies as st
from typer.testing import CliRunner

import rartheory as rt
from rartheory import memory
from rartheory.arrays import as_stored_design
from rartheory.cli.app import app
from rartheory.designs import SparseDesign
from rartheory.strategies import lasso_problems
from tests.certificates.brute_force import solve_by_enumeration

CONVEX = [rt.lasso, rt.adaptive_lasso, rt.sis_lasso, rt.rar, rt.rar_plus]


@pytest.fixture(autouse=True)
def never_dense(monkeypatch, request):
    if "refus" not in request.node.name:
        monkeypatch.delattr(SparseDesign, "toarray")


def mixed(n=60, p=200):
    """Mostly zeros, with an empty column, a constant one, and a full one far from 0."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, p)) * (rng.random((n, p)) < 0.3)
    X[:, 3], X[:, 4], X[:, 5] = 0, 2.5, 30 + rng.standard_normal(n)
    return X, X[:, [0, 1, 2, 5]] @ [4, -3, 3, 1] - 30 + 0.3 * rng.standard_normal(n)


def test_the_design_acts_as_its_array_does():
    X, y = mixed()
    X[:, 5] += 1e9
    centred, means = as_stored_design(scipy.sparse.coo_array(X)).centred()
    expected = X - X[0] - (X - X[0]).mean(axis=0)
    np.testing.assert_allclose(means, X.mean(axis=0), atol=1e-15)
    np.testing.assert_allclose(centred[:, np.arange(200)], expected, atol=1e-14)
    np.testing.assert_allclose(y @ centred, y @ expected, atol=1e-12)
    np.testing.assert_allclose(centred @ X[0], expected @ X[0], atol=1e-5)
    np.testing.assert_allclose(centred.norms(), np.linalg.norm(expected, axis=0))
    np.testing.assert_allclose(centred.largest(), np.abs(expected).max(axis=0))


@pytest.mark.slow
@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("rule", ["paper", "ebic", "cv"])
@pytest.mark.parametrize("estimator", [*CONVEX, rt.rar_mcp, rt.rar_plus_mcp])
def test_fits_agree(estimator, rule, scaled):
    X, y = mixed()
    settings = {"tuning": rule, "intercept": scaled, "standardize": scaled}
    with warnings.catch_warnings(record=True, action="always", category=rt.FitWarning) as caught:
        dense, sparse = (estimator(A, y, **settings) for A in (X, scipy.sparse.csr_matrix(X)))
    messages = [str(warning.message) for warning in caught]
    assert messages[: len(messages) // 2] == messages[len(messages) // 2 :]
    assert any("no intercept is fitted" in message for message in messages) is not scaled
    # MC+ has one fit over a range of λ, among which its tolerance decides.
    assert sparse.lam == pytest.approx(dense.lam) or estimator not in CONVEX
    assert sparse.support.tolist() == dense.support.tolist() != []
    np.testing.assert_allclose(sparse.coef, dense.coef, atol=1e-4)
    np.testing.assert_allclose(
        sparse.predict(scipy.sparse.csc_array(X)), dense.predict(X), atol=1e-4
    )


@pytest.mark.slow
@given(lasso_problems(), st.sampled_from(["cvxpy", "homotopy"]))
def test_degenerate_problems_agree_with_enumeration(problem, engine):
    X, settings = scipy.sparse.csc_array(problem.X), (problem.y, problem.lam, problem.weights)
    truth = solve_by_enumeration(problem.X, *settings)
    fit = rt.weighted_lasso(X, *settings, engine=engine)
    np.testing.assert_allclose(fit.predict(X), np.array(truth.fitted, dtype=float), atol=1e-10)
    assert fit.certificate.optimal and fit.certificate.unique in (None, truth.unique)


@pytest.mark.parametrize("scale", [1e-150, 1, 1e150])
def test_the_checker_tells_right_from_wrong_at_any_scale(scale):
    X, y = mixed()
    fit = rt.lasso(X, y, 0.2, intercept=True)
    S, coef = scipy.sparse.csc_array(X * scale), fit.coef / scale
    assert rt.certify(S, y, coef, 0.2 * scale, exact=True, intercept=fit.intercept).optimal
    assert rt.certify(S, y, coef, 0.20001 * scale, intercept=fit.intercept).optimal is False


def test_verify_diagnoses():
    X, y = mixed()
    fit = rt.rar(X, y, 0.2, 2, intercept=True, standardize=True)
    settings = {"method": "rar", "retained": fit.retained, "intercept": fit.intercept}
    found = rt.verify(scipy.sparse.csr_array(X), y, fit.coef, 0.2, **settings)
    assert found.diagnosis.causes == ("standardized",)


def test_a_certificate_holds_for_either_storage(tmp_path):
    X, y = mixed()
    for saved, checked in [(X, scipy.sparse.csr_array(X)), (scipy.sparse.csr_array(X), X)]:
        rt.save_certificate(rt.weighted_lasso(saved, y, 0.2).certificate, tmp_path / "c.json")
        assert rt.load_certificate(tmp_path / "c.json").recheck(checked, y).optimal


@pytest.mark.slow
def test_a_sparse_data_frame_keeps_its_names():
    X, y = mixed()
    frame = pd.DataFrame(X, columns=[f"g{j}" for j in range(200)]).astype(pd.SparseDtype(float, 0))
    fit = rt.rar_plus(frame, y, tuning="ebic", intercept=True, standardize=True)
    assert isinstance(fit.certificate.claim.X, SparseDesign) and fit.names[1] == "g1"
    np.testing.assert_allclose(fit.predict(frame.iloc[:, ::-1]), X @ fit.coef + fit.intercept)


def test_the_callers_matrix_is_left_alone_and_bad_entries_are_located():
    X = scipy.sparse.csc_array(([1.0, 2, 0, 4], [1, 1, 0, 2], [0, 3, 4]), shape=(3, 2))
    np.testing.assert_allclose(rt.weighted_lasso(X, [0, 3, 4], 0).coef, [1, 1])
    assert X.data.tolist() == [1, 2, 0, 4]
    X.data[3] = np.nan
    with pytest.raises(rt.InputError, match=r"X\[2, 1\] is nan"):
        rt.retain(X, [0, 3, 4])


def wide(n=1500, p=30_000):
    """360 MB if dense."""
    rng = np.random.default_rng(0)
    rows, columns = rng.integers(n, size=6000), rng.integers(p, size=6000)
    columns[:1500] %= 3
    X = scipy.sparse.csr_array((rng.standard_normal(6000), (rows, columns)), shape=(n, p))
    return X, X[:, :3] @ [3, -2, 2] + 0.3 * rng.standard_normal(n) + 5


@pytest.mark.slow
def test_a_wide_design_is_fitted_and_verified_from_its_file_in_little_memory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X, y = wide()
    scipy.sparse.save_npz("X.npz", X)
    np.save("y.npy", y)
    data = ["--data", "X.npz", "--response", "y.npy"]
    tracemalloc.start()
    try:
        flags = ["--intercept", "--standardize", "--tuning", "ebic", "--output", "fit.json"]
        assert CliRunner().invoke(app, ["solve", *data, *flags]).exit_code == 0
        assert CliRunner().invoke(app, ["verify", *data, "--coef", "fit.json"]).exit_code == 0
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
    assert rt.load_fit("fit.json").support.tolist() == [0, 1, 2]


def test_what_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 10**8)
    X, y = wide()
    with pytest.raises(rt.InputError, match=r"takes X dense.* 0.7 GB of memory, and 0.1 GB"):
        rt.sign_recovery(X, y, np.zeros(X.shape[1]))
    dense_rows = scipy.sparse.random_array((1500, 20_000), density=0.003, rng=0)
    with pytest.raises(rt.InputError, match="columns of this sparse X at once needs"):
        rt.weighted_lasso(dense_rows, y, 0)
    with pytest.raises(rt.InputError, match="an X of 10,000,000,000 columns needs"):
        rt.rar_plus(scipy.sparse.coo_array((3, 10**10)), [1, 2, 3])


def test_a_failed_allocation_is_refused_in_words(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(SparseDesign, "norms", exhausted)
    with pytest.raises(rt.InputError, match="more memory than is free"):
        rt.rar_plus(*wide(200, 300))
