import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, signal, special, stats

from lib import (
    SamplingWarning,
    _ar1,
    _ar1_estimators,
    _ar1_gibbs,
    autocorrelation,
    datasets,
)
from lib._ar1_exact import FlatMarginal, ProperMarginal
from lib.regression import Prior
from lib.studies._sampling_distribution import design
from tests.statistics import (
    REFERENCE,
    assert_distribution,
    assert_joint_distribution,
    assert_mean,
    assert_within_error,
)

PRIOR = Prior([0.5, 1.0], [[2.0, 0.5], [0.5, 1.0]], 3, 2)


def simulate(n, rho, seed=0):
    rng = np.random.default_rng(seed)
    X = np.column_stack([np.ones(n), rng.normal(size=n)])
    innovations = rng.normal(size=n)
    innovations[0] /= np.sqrt(1 - rho**2) if abs(rho) < 1 else 1
    return X @ [1, 2] + signal.lfilter([1], [1, -rho], innovations), X


def whiten(v, rho):
    return np.concatenate(
        [np.sqrt((1 - rho) * (1 + rho)) * v[:1], v[1:] - rho * v[:-1]]
    )


def direct(y, X, rho):
    """Return the profile, the log posterior kernel and the fit, from all the rows."""
    (n, k), r = X.shape, np.linalg.qr(whiten(np.column_stack([X, y]), rho), mode="r")
    squares, first = r[k, k] ** 2, np.log((1 - rho) * (1 + rho)) / 2
    profile = first - n / 2 * np.log(2 * np.pi * np.e * squares / n)
    kernel = first - np.log(abs(np.diag(r)[:k])).sum() - (n - k) / 2 * np.log(squares)
    errors = np.linalg.norm(np.linalg.inv(r[:k, :k]), axis=1) * np.sqrt(
        squares / (n - k)
    )
    return profile, kernel, np.linalg.solve(r[:k, :k], r[:k, k]), errors, squares


def cdf_from(nodes, log_density):
    area = integrate.cumulative_simpson(
        np.exp(log_density - log_density.max()), x=nodes, initial=0
    )
    return lambda x: np.interp(x, nodes, area / area[-1])


def exact_rho_cdf(y, X, z):
    log_density = [direct(y, X, rho)[1] for rho in np.tanh(z)] - 2 * np.log(np.cosh(z))
    cdf = cdf_from(z, log_density)
    return lambda rho: cdf(np.arctanh(rho))


def dense_joint(y, X, prior, z, s):
    """Return log p(y, z, log sigma2) on a grid, from the n-by-n covariance of y."""
    rows = []
    for rho in np.tanh(z):
        errors = linalg.toeplitz(rho ** np.arange(len(y))) / (1 - rho**2)
        values, vectors = linalg.eigh(X @ prior.covariance @ X.T, errors)
        variances = np.exp(s)[:, None] + np.maximum(values, 0)
        rotated = vectors.T @ (y - X @ prior.mean)
        density = stats.norm.logpdf(rotated, scale=np.sqrt(variances)).sum(axis=1)
        rows.append(density + 1.5 * np.log(1 - rho**2) - np.log(2))
    return rows + stats.invgamma.logpdf(np.exp(s), prior.shape, scale=prior.scale) + s


def okun():
    data = datasets.okun().assign(constant=1)
    return data["unemp_change"], data[["constant", "gdp_growth"]]


class TestFit:
    def test_equals_the_sixty_digit_reference(self):
        fit, exact = autocorrelation.mle(*okun()), REFERENCE["ar1"]["okun"]["ml"]
        for name in ("beta", "rho", "sigma2", "loglik"):
            np.testing.assert_allclose(getattr(fit, name), exact[name], rtol=1e-12)
        np.testing.assert_allclose(fit.beta_standard_error, exact["se_beta"], 1e-12)

    @pytest.mark.parametrize("rho", [-0.9999, -0.5, 0.999, 1])
    def test_is_a_maximum_of_the_likelihood_from_all_rows(self, rho):
        y, X = simulate(3000, rho)
        fit = autocorrelation.mle(y, X)
        best, _, beta, *_ = direct(y, X, fit.rho)
        assert fit.loglik == pytest.approx(best, rel=1e-12)
        np.testing.assert_allclose(fit.beta, beta, rtol=1e-9)
        for step in (-1e-4, 1e-4):
            assert direct(y, X, np.tanh(np.arctanh(fit.rho) + step))[0] < best

    def test_takes_the_higher_of_two_peaks_alone_and_in_a_batch(self):
        X, z = design(10), np.linspace(-6, 6, 241)
        y = np.random.default_rng(0).normal(size=(150, 10)).cumsum(axis=1)
        model = _ar1.Model(y, X)
        batch, means = _ar1_estimators.small_sample_estimates(model)
        values = _ar1_estimators.profile(model, z[:, None])
        peaks = (values[1:-1] > values[:-2]) & (values[1:-1] > values[2:])
        twice = np.flatnonzero(peaks.sum(axis=0) > 1)
        assert len(twice) > 3
        assert np.all(_ar1_estimators.profile(model, batch) >= values.max(axis=0))
        for i in twice[:4]:
            fit = autocorrelation.mle(y[i], X)
            assert fit.rho == pytest.approx(np.tanh(batch[i]), abs=1e-10)
            profile, kernel = np.transpose([direct(y[i], X, r)[:2] for r in np.tanh(z)])
            assert fit.loglik >= profile.max()
            weights = np.exp(kernel) / np.cosh(z) ** 2
            mean = np.average(np.tanh(z), weights=weights)
            assert means[i] == pytest.approx(mean, abs=1e-4)

    @settings(max_examples=8)
    @given(st.integers(-60, 60), st.integers(-60, 60), st.integers(0, 100))
    def test_units_only_rescale(self, x_power, y_power, seed):
        y, X = simulate(15, 0.7, seed)
        units, unit = np.array([1, 10.0**x_power]), 10.0**y_power
        fit, scaled = (
            autocorrelation.mle(y, X),
            autocorrelation.mle(y * unit, X * units),
        )
        assert scaled.rho == pytest.approx(fit.rho, abs=1e-11)
        np.testing.assert_allclose(scaled.beta * units / unit, fit.beta, rtol=1e-8)

    def test_huge_means_and_near_collinearity_cost_no_more_than_rounding(self):
        y, X = simulate(300, 0.999)
        extra = np.random.default_rng(1).normal(size=300)
        fit = autocorrelation.mle(y, np.column_stack([X, extra]))
        hard = np.column_stack([X[:, 0], X[:, 1] + 1e6, X[:, 1] + 1e-4 * extra])
        moved = autocorrelation.mle(y + 1e9, hard)
        assert moved.rho == pytest.approx(fit.rho, abs=1e-7)
        assert moved.sigma2 == pytest.approx(fit.sigma2, rel=1e-6)
        assert moved.beta[2] * 1e-4 == pytest.approx(fit.beta[2], abs=1e-6)

    def test_a_huge_mean_without_a_constant_is_absorbed_by_rho(self):
        y, X = simulate(200, 0.5)
        fit = autocorrelation.mle(y + 1e6, X[:, 1:])
        assert 0 < 1 - fit.rho < 1e-11
        assert fit.loglik == pytest.approx(direct(y + 1e6, X[:, 1:], fit.rho)[0], 1e-8)


class TestExactDraws:
    @pytest.mark.parametrize(
        ("n", "rho", "columns"),
        [(5, 0.5, 0), (20, 0.9, 0), (20, 0.9, 1), (200, 0.999, 0), (200, -0.999, 0)],
    )
    def test_rho_follows_its_marginal(self, n, rho, columns):
        y, X = simulate(n, rho)
        X = X[:, columns:]
        draws = autocorrelation.posterior(y, X, rng=1).draws["rho"]
        cdf = exact_rho_cdf(y, X, np.linspace(-9, 10, 761))
        assert_distribution(draws, cdf)
        with pytest.raises(AssertionError):
            assert_distribution(np.tanh(1.05 * np.arctanh(draws) + 0.05), cdf)

    @pytest.mark.parametrize(("rho", "z"), [(0.5, (0.525, 0.575)), (1, (4, 12))])
    def test_100_000_rows(self, rho, z):
        y, X = simulate(100_000, rho)
        tracemalloc.start()
        draws = autocorrelation.posterior(y, X, draws=500, rng=2).draws["rho"]
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 50e6
        assert_distribution(draws, exact_rho_cdf(y, X, np.linspace(*z, 61)))

    def test_beta_and_sigma2_follow_their_conditionals(self):
        y, X = simulate(8, 0.9)
        draws = autocorrelation.posterior(y, X, draws=1000, chains=1, rng=3).draws
        fits = [direct(y, X, rho)[2:] for rho in draws["rho"][0]]
        centre, errors, squares = map(np.array, zip(*fits, strict=True))
        assert_distribution(squares / draws["sigma2"], stats.chi2(6).cdf)
        for column in ((draws["beta"][0] - centre) / errors).T:
            assert_distribution(column, stats.t(6).cdf)
        with pytest.raises(AssertionError):
            assert_distribution(squares / draws["sigma2"], stats.chi2(8).cdf)

    @given(st.integers(4, 60), st.floats(-0.999, 0.999), st.booleans())
    def test_the_envelope_is_a_bound_even_on_wide_cells(self, n, rho, proper):
        y, X = simulate(n, rho, n)
        model = _ar1.Model(y[None], X, PRIOR if proper else None)
        marginal = ProperMarginal(model, PRIOR, y, X) if proper else FlatMarginal(model)
        rng = np.random.default_rng(n)
        shape = (500, 1 + proper)
        lower, width = rng.uniform(-3, 3, shape), 10 ** rng.uniform(-2, 0.5, shape)
        height = marginal.bound(
            lower[:, None] + marginal._corners * width[:, None], width
        )
        inside = marginal.log_kernel(lower + width * rng.random(shape))
        assert np.all(inside <= height[0] + 1e-9)


class TestProperPrior:
    @pytest.mark.parametrize(
        ("n", "rho", "prior", "s"),
        [
            (12, 0.9, PRIOR, (-4, 5)),
            (1, 0.0, PRIOR, (-4, 9)),
            (15, -0.99, Prior([40, 0], [1e-2, 1e3], 1, 0.1), (-4, 11)),
            (12, 0.5, Prior([0, 0], 1e4, 1e8, 1e8), (-1e-3, 1e-3)),
        ],
    )
    def test_draws_and_evidence_match_dense_quadrature(self, n, rho, prior, s):
        y, X = simulate(n, rho)
        z, s = np.linspace(-7, 8, 301), np.linspace(*s, 301)
        joint = dense_joint(y, X, prior, z, s)
        exact = special.logsumexp(joint) + np.log((z[1] - z[0]) * (s[1] - s[0]))
        estimate = autocorrelation.log_marginal_likelihood(y, X, prior, rng=4)
        assert_within_error(estimate.value, exact, estimate.standard_error)
        assert estimate.standard_error < 0.002
        draws = autocorrelation.posterior(y, X, prior=prior, draws=1000, rng=5).draws
        along_z, along_s = (special.logsumexp(joint, axis) for axis in (1, 0))
        assert_distribution(np.arctanh(draws["rho"]), cdf_from(z, along_z))
        assert_distribution(np.log(draws["sigma2"]), cdf_from(s, along_s))

    def test_beta_follows_its_conditional(self):
        y, X = simulate(8, 0.9)
        fit = autocorrelation.posterior(y, X, prior=PRIOR, draws=1000, chains=1, rng=6)
        precision, scores = np.linalg.inv(PRIOR.covariance), []
        for beta, rho, sigma2 in zip(*(v[0] for v in fit.draws.values()), strict=True):
            W = whiten(X, rho)
            total = precision + W.T @ W / sigma2
            right = precision @ PRIOR.mean + W.T @ whiten(y, rho) / sigma2
            gap = beta - np.linalg.solve(total, right)
            scores.append(gap @ total @ gap)
        assert_distribution(scores, stats.chi2(2).cdf)

    def test_collinear_columns_share_one_coefficient(self):
        y, X = simulate(50, 0.5)
        evidence = autocorrelation.log_marginal_likelihood
        a = evidence(y, X[:, [0, 1, 1]], Prior(0, [1, 5e9, 5e9], 2, 1), rng=1)
        b = evidence(y, X, Prior(0, [1, 1e10], 2, 1), rng=2)
        assert_within_error(
            a.value, b.value, np.hypot(a.standard_error, b.standard_error)
        )


class TestGibbs:
    def test_chains_reach_the_exact_posterior(self):
        y, X = simulate(15, 0.6)
        fit = autocorrelation.posterior(
            y, X, method="gibbs", draws=300, burn_in=100, chains=400, rng=7
        )
        z = np.linspace(-8, 8, 321)
        assert_distribution(fit.draws["rho"][:, -1], exact_rho_cdf(y, X, z))
        _, kernel, beta, _, squares = zip(
            *(direct(y, X, r) for r in np.tanh(z)), strict=True
        )
        values = np.column_stack(
            [np.array(beta)[:, 1], np.tanh(z), np.divide(squares, 11)]
        )
        exact = np.average(values, axis=0, weights=np.exp(kernel) / np.cosh(z) ** 2)
        found = [fit.draws["beta"][..., 1], fit.draws["rho"], fit.draws["sigma2"]]
        assert_mean(np.mean(found, axis=2).T, exact)
        assert 0.1 < fit.acceptance_rate < 0.6

    @pytest.mark.parametrize("broken", [False, True])
    def test_joint_distribution(self, broken, monkeypatch):
        X, batch = simulate(5, 0)[1], 8000

        def draw_prior(rng):
            noise = rng.normal(size=(batch, 2)) @ np.linalg.cholesky(PRIOR.covariance).T
            sigma2 = PRIOR.scale / rng.gamma(PRIOR.shape, size=batch)
            return PRIOR.mean + noise, rng.uniform(-1, 1, batch), sigma2

        def draw_data(parameters, rng):
            beta, rho, sigma2 = parameters
            u = np.sqrt(sigma2) * rng.normal(size=(5, batch))
            u[0] /= np.sqrt(1 - rho**2)
            for t in range(1, 5):
                u[t] += rho * u[t - 1]
            return beta @ X.T + u.T

        def sweep(parameters, y, rng):
            model = _ar1.Model(y, X, PRIOR)
            state = _ar1_gibbs.sweep(model, *parameters[1:], rng)
            return model.beta(state.delta), state.rho, state.sigma2

        def features(parameters, y):
            beta, rho, sigma2 = parameters
            errors = np.tanh(y - beta @ X.T)
            lagged = rho * errors[:, 1] * errors[:, 2]
            parts = [beta, beta**2, rho, rho**2, np.log(sigma2), errors**2, lagged]
            return np.column_stack(parts)

        def run():
            rng = np.random.default_rng(8)
            assert_joint_distribution(
                draw_prior, draw_data, sweep, features, sweeps=20, rng=rng
            )

        if not broken:
            return run()
        accept = _ar1_gibbs.metropolis.accept
        monkeypatch.setattr(
            _ar1_gibbs.metropolis, "accept", lambda r, rng: accept(r / 2, rng=rng)
        )
        with pytest.raises(AssertionError):
            run()

    def test_a_stuck_chain_warns(self):
        with pytest.warns(SamplingWarning, match="fewer than 1% .* method='exact'"):
            autocorrelation.posterior(
                *simulate(5000, 0.999), method="gibbs", draws=200, burn_in=100, rng=9
            )


class TestSummary:
    def test_okun_has_named_rows_and_no_warning(self):
        fit = autocorrelation.posterior(*okun(), draws=500, rng=1)
        assert list(fit.summary().index[:2]) == ["beta[constant]", "beta[gdp_growth]"]
        assert fit.draws["beta"].shape == (4, 500, 2)
        assert repr(fit).startswith("Posterior(")

    @pytest.mark.parametrize(
        ("n", "rho", "X", "prior", "names"),
        [
            (20, 0.9, None, None, "beta[0]"),
            (20, 0.9, None, PRIOR, None),
            (20, 0.9, np.cos(np.arange(20)), None, None),
            (20, -0.9, (-1) ** np.arange(20), None, "beta[0]"),
            (4, 0.0, None, None, "beta[0], beta[1], sigma2"),
        ],
    )
    def test_says_which_variances_are_infinite(self, n, rho, X, prior, names):
        y, usual = simulate(n, rho)
        if X is not None:
            y = y - usual @ [1, 2]
        X = usual if X is None else X
        fit = autocorrelation.posterior(y, X, prior=prior, draws=200, rng=1)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit.summary()
        said = [str(w.message) for w in caught if "is infinite" in str(w.message)]
        assert len(said) == (names is not None)
        assert all(f"variance of {names} is infinite" in message for message in said)


class TestBadInput:
    @pytest.mark.parametrize("fit", [autocorrelation.mle, autocorrelation.posterior])
    def test_data(self, fit):
        y, X = simulate(30, 0.5)
        cases = {
            "missing value .* row 3": (np.where(np.arange(30) == 3, np.nan, y), X),
            "size .*e-1.* change the units": (y * 1e-170, X),
            "too few rows": (y[:3], X[:3]),
            "collinear": (y, X[:, [0, 1, 1]]),
            "perfect fit": (X @ [1, 2], X),
            "told from 1: .* add a constant": (X @ [1, 2], X[:, 1]),
            "told from -1: .* alternate": (X[:, 1] + (-1) ** np.arange(30), X),
        }
        for message, data in cases.items():
            with pytest.raises(ValueError, match=message):
                fit(*data)

    @pytest.mark.parametrize(
        ("options", "error", "message"),
        [
            ({"method": "nuts"}, ValueError, "method must be one of"),
            ({"draws": 0}, ValueError, "draws must be at least 1"),
            ({"draws": 10**9}, ValueError, "limit"),
            ({"prior": "flat"}, TypeError, "prior must be a regression.Prior"),
            ({"prior": Prior([0], 1, 1, 1)}, ValueError, "1 coefficients but X has 2"),
        ],
    )
    def test_options(self, options, error, message):
        with pytest.raises(error, match=message):
            autocorrelation.posterior(*simulate(30, 0.5), **options)

    def test_evidence_needs_a_prior(self):
        with pytest.raises(TypeError, match="needs a proper one"):
            autocorrelation.log_marginal_likelihood(*simulate(30, 0.5), None)


def test_the_result_of_mle_answers_to_both_its_names():
    y = np.random.default_rng(0).normal(size=10)
    fit = autocorrelation.mle(y, design(10))
    assert type(fit) is autocorrelation.Fit is autocorrelation.MaximumLikelihood
