import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lib import _harvey_candidates
from lib._harvey import Model, Normal
from lib._harvey_candidates import Factored, Interpolated
from lib._harvey_gibbs import Chains
from lib.studies._heteroscedasticity import samples


class Recorder:
    """A generator that keeps its draws, as (sweep, ..., chain) arrays."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.shocks, self.exponentials, self.noise = [], [], []

    def standard_exponential(self, shape):
        self.exponentials.extend(draws := self.rng.standard_exponential(shape))
        return draws

    def standard_normal(self, shape):
        draws = self.rng.standard_normal(shape)
        if len(self.noise) < len(self.exponentials):
            self.noise.extend(draws.copy())
        else:
            self.shocks.extend(draws.swapaxes(0, 1).copy())
        return draws


def algorithm_11_2(y, X, Z, centre, spread, shocks, exponentials, noise):
    """Run one chain as the lecture does, on the given random numbers."""

    def gls(g):
        H = X.T * np.exp(-Z @ g) @ X
        return np.linalg.solve(H, X.T * np.exp(-Z @ g) @ y), H

    def log_weight(g, b):
        kernel = -0.5 * np.sum(Z @ g + np.exp(-Z @ g) * (y - X @ b) ** 2)
        return kernel + 0.5 * np.sum((g - centre) ** 2) / spread**2

    b, g, states = gls(centre)[0], centre, []
    for shock, exponential, z in zip(shocks, exponentials, noise, strict=True):
        candidate = centre + spread * shock
        if -exponential < log_weight(candidate, b) - log_weight(g, b):
            g = candidate
        mean, H = gls(g)
        b = mean + np.linalg.solve(np.linalg.cholesky(H).T, z)
        states.append([*b, *g])
    return np.array(states)


def check_against_the_lecture(algebra, n, count):
    model, rng = samples(n, count, np.random.default_rng(n)), Recorder(count)
    centre = model.two_step()
    chains = Chains(model, centre, 2.0, algebra=algebra)
    # Two calls, neither of a whole number of blocks.
    states = np.array([s.copy() for size in (70, 61) for s in chains.run(size, rng)])
    drawn = [np.array(d) for d in (rng.shocks, rng.exponentials, rng.noise)]
    for i in np.linspace(0, count - 1, 7).astype(int):
        inputs = (d[..., i] for d in drawn)
        plain = algorithm_11_2(
            model.y[:, i], model.X, model.Z, centre[:, i], 2.0, *inputs
        )
        assert_allclose(states[..., i], plain, atol=1e-5)
        moves = np.count_nonzero(np.diff(plain[:, -1], prepend=centre[-1, i]))
        assert chains.moves[i] == moves > 0


@pytest.mark.parametrize("algebra", [Factored, Interpolated])
@pytest.mark.parametrize(("n", "count"), [(20, 1), (15, 7), (20, 230), (15, 2600)])
def test_chains_match_the_lectures_loop_draw_for_draw(algebra, n, count):
    check_against_the_lecture(algebra, n, count)


def test_a_crude_polynomial_does_not(monkeypatch):
    monkeypatch.setattr(_harvey_candidates, "_TERMS", 10)
    with pytest.raises(AssertionError, match="Not equal to tolerance"):
        check_against_the_lecture(Interpolated, 20, 230)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(8, 30),
    k=st.integers(1, 4),
    spread=st.sampled_from([0.1, 2.0, 5.0, 25.0]),
)
def test_interpolation_matches_a_qr_decomposition_near_and_far(seed, n, k, spread):
    rng, count = np.random.default_rng(seed), 30
    Z = np.vander(rng.standard_normal(n), 2, True)
    model = Model(rng.standard_normal((n, count)), rng.standard_normal((n, k)), Z)
    centre, steps = model.two_step(), spread * rng.standard_normal((2, 3, count))
    algebra = Interpolated(model, centre)
    algebra.prepare(steps)
    b, some = rng.standard_normal((k, count)), np.arange(0, count, 2)
    for sweep in range(3):
        g = centre + steps[:, sweep]
        squares = np.sum(np.exp(-model.Z @ g) * (model.y - model.X @ b) ** 2, axis=0)
        assert_allclose(algebra.half_squares(sweep, b), squares / 2, rtol=1e-7)
        exact = model.stable_root(g, model.y)[..., some]
        root = np.zeros_like(exact)
        root[model.triangle] = algebra.root(sweep, some)
        # A column's errors are measured against its largest entry.
        scale = np.abs(exact).max(axis=0)
        assert_allclose(root / scale, exact / scale, atol=1e-6)


def test_every_interpolated_weight_has_seven_digits():
    # Sample t is a one in row t, so its sum of squares at zero is the weight of row t.
    n, design = 20, samples(20, 1, np.random.default_rng(0))
    model = Model(np.eye(n), design.X, design.Z)
    model.y = np.eye(n)
    algebra = Interpolated(model, np.zeros((2, n)))
    slopes = np.linspace(-6.5, 6.5, 20 * algebra.block)
    for block in np.split(slopes, 20):
        steps = np.array([np.ones_like(block), block])
        algebra.prepare(steps[..., None].repeat(n, axis=2))
        for sweep, step in enumerate(steps.T):
            weights = 2 * algebra.half_squares(sweep, np.zeros((3, n)))
            assert_allclose(weights, np.exp(-model.Z @ step), rtol=1e-7)


@pytest.mark.parametrize("fault", ["one sample", "no constant", "two slopes", "prior"])
def test_interpolation_refuses_other_models(fault):
    x = np.linspace(1, 2, 9)
    X, y = np.vander(x, 2, True), np.random.default_rng(0).standard_normal((9, 4))
    prior = Normal(np.zeros(2), np.eye(2))
    model = Model(
        *{
            "one sample": (y[:, :1], X, X),
            "no constant": (y, X, X * x[:, None]),
            "two slopes": (y, X, np.vander(x, 3, True)),
            "prior": (y, X, X, (prior, prior)),
        }[fault]
    )
    with pytest.raises(ValueError, match=r"interpolation needs .* use Factored"):
        Interpolated(model, np.zeros((model.m, 4)))


def test_chains_leave_their_start_alone():
    model = samples(20, 3, np.random.default_rng(0))
    start = Chains(model, model.two_step(), 2.0).state
    before = start.copy()
    chains = Chains(model, model.two_step(), 2.0, start)
    chains.total(5, np.random.default_rng(0))
    assert (start == before).all()
    assert (chains.state[:3] != before[:3]).all()
