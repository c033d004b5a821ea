"""The linear algebra of Harvey's model: weighted least squares, in batches.

Arrays here have the batch as their *last* axis, so that each NumPy operation runs along
thousands of adjacent numbers rather than along three or four parameters. A batch is a
set of values of gamma, for one sample or for a sample each.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from lib import _exponential_sums
from lib._exponential_sums import Index
from lib._types import Array

#: The mean and variance of the logarithm of a chi-square(1) variable.
LOG_CHI2_MEAN = float(special.digamma(0.5) + np.log(2))
LOG_CHI2_VARIANCE = np.pi**2 / 2

#: How many numbers a temporary array may hold and still stay in the cache.
_BLOCK = 25_000
#: The most rows whose products are formed at once.
_ROWS = 512
#: A Cholesky pivot below this share of its diagonal entry has lost too many digits.
_SMALLEST_PIVOT = 1e-7
#: Log variances beyond plus or minus this would overflow, and are held there.
_EXTREME = 720.0


class Normal(NamedTuple):
    """A normal prior, by its mean and the lower Cholesky factor of its covariance."""

    mean: Array
    root: Array


class Model:
    """Harvey's model in coordinates that do not depend on the units of the data.

    The regression coefficients become ``b`` and those of the variance ``g``, chosen so
    that the new regressors `X` and `Z` are orthogonal, the least-squares estimate of
    ``b`` is zero, and the information about ``g`` is the identity matrix. `beta` and
    `gamma` convert back.

    A normal prior on beta is the same as k more observations with variance one. They
    are appended to `X` and `y`, with zeros in `Z`, and the formulas stay the same.

    Parameters
    ----------
    y : ndarray, shape (n, samples)
        A column for each sample.
    X, Z : ndarray
        The regressors, which all samples share.
    priors : pair of Normal, optional
        For beta and for gamma; flat by default.
    """

    def __init__(
        self, y: Array, X: Array, Z: Array, priors: tuple[Normal, Normal] | None = None
    ) -> None:
        self.n, self.k = X.shape
        self.m = Z.shape[1]
        self._log_constant = -self.n / 2 * np.log(2 * np.pi)
        self._prior_matrix = np.zeros((0, self.m))
        self._prior_target = np.zeros(0)
        units = np.ones(self.n)
        if priors is not None:
            on_beta, on_gamma = (_inverse(prior.root.T).T for prior in priors)
            units = np.append(units * (y.std() or 1.0), np.ones(self.k))
            X = np.vstack([X, on_beta])
            y = np.vstack([y, np.tile(on_beta @ priors[0].mean, (y.shape[1], 1)).T])
            Z = np.vstack([Z, np.zeros((self.k, self.m))])
            self._prior_matrix = on_gamma
            self._prior_target = on_gamma @ priors[1].mean
            self._log_constant += (
                np.log(on_beta.diagonal()).sum()
                + np.log(on_gamma.diagonal()).sum()
                - self.m / 2 * np.log(2 * np.pi)
            )

        # An arbitrary rotation rids the basis of the zeros that dummies leave in it,
        # which `stable_root` would have to pivot around.
        rotation = _qr(np.random.default_rng(0).standard_normal((self.k, self.k)))[0]
        basis, triangle = _qr(X / units[:, None])
        self.X = units[:, None] * (basis @ rotation)
        self.to_beta = _inverse(triangle) @ rotation
        fitted = (basis @ rotation).T @ (y / units[:, None])
        self.origin = self.to_beta @ fitted
        self.y = y - self.X @ fitted
        self._log_constant -= np.log(triangle.diagonal()).sum()

        basis, triangle = _qr(np.vstack([Z / np.sqrt(2), self._prior_matrix]))
        self.to_gamma = _inverse(triangle)
        self.Z = np.sqrt(2) * basis[: len(Z)]
        self._prior_matrix = basis[len(Z) :]
        self._log_constant -= np.log(triangle.diagonal()).sum()
        self._column_sums = self.Z.sum(axis=0)
        #: The rows and columns of a lower triangle's entries, a row at a time.
        self.triangle = np.nonzero(np.tri(self.k + 1))
        self._series: _exponential_sums.Series | None = None
        #: How many values of ``g`` to hand to `root` at a time.
        self.width = min(5000, max(64, 2**21 // (self.k + 1) ** 2))

    def beta(self, b: Array) -> Array:
        """Convert (k, batch) coordinates to (batch, k) coefficients."""
        return np.asarray((self.origin + self.to_beta @ b).T)

    def gamma(self, g: Array) -> Array:
        """Convert (m, batch) coordinates to (batch, m) coefficients."""
        return np.asarray((self.to_gamma @ g).T)

    def project(self, log_variances: Array) -> Array:
        """Regress (n, batch) log variances on `Z`, shrinking towards any prior."""
        towards_prior = self._prior_matrix.T @ self._prior_target
        return np.asarray(
            self.Z[: self.n].T @ log_variances / 2 + towards_prior[:, None]
        )

    def prior_mean(self) -> Array:
        """Return the prior mean of ``g`` as a column; zero under the flat prior."""
        mean = np.linalg.lstsq(self._prior_matrix, self._prior_target)[0]
        return np.asarray(mean[:, None])

    def two_step(self, *, modified: bool = True) -> Array:
        """Regress the log squared least-squares residuals on `Z`."""
        squares = self.y[: self.n] ** 2
        floored = np.maximum(squares, 1e-24 * squares.mean(axis=0) + 1e-300)
        return self.project(np.log(floored) - modified * LOG_CHI2_MEAN)

    def homoscedastic(self) -> Array:
        """Return the ``g`` that comes closest to one variance for all observations."""
        variance = np.mean(self.y[: self.n] ** 2, axis=0) + 1e-300
        return self.project(np.tile(np.log(variance), (self.n, 1)))

    def log_factor(self, g: Array) -> Array:
        """Return the log of the kernel's factors that do not involve the errors."""
        value: Array = -0.5 * self._column_sums @ g
        if len(self._prior_matrix):
            gaps = self._prior_matrix @ g - self._prior_target[:, None]
            value -= 0.5 * np.einsum("jb,jb->b", gaps, gaps)
        return value

    @np.errstate(all="ignore")
    def expect_points_near(self, g: Array) -> None:
        """Prepare, for one sample, to compute many roots near `g` more quickly."""
        self._series = _exponential_sums.expand(
            self.Z[: self.n], lambda rows: self._row_products(rows, self.y), g
        )

    def log_marginal(self, g: Array, rng: np.random.Generator | None = None) -> Array:
        """Return the log kernel of ``g`` with beta integrated out, for one sample.

        All constants are kept: under a proper prior the kernel integrates to p(y). The
        result has one row; with `rng`, k more rows hold a draw of ``b`` given ``g``.
        """
        result = np.empty((1 if rng is None else 1 + self.k, g.shape[1]))
        for first in range(0, g.shape[1], self.width):
            columns = slice(first, first + self.width)
            root = self.root(g[:, columns], self.y)
            diagonal = np.einsum("jjb->jb", root)
            value = self._log_constant + self.log_factor(g[:, columns])
            value -= np.log(diagonal[:-1]).sum(axis=0)
            value -= 0.5 * np.minimum(diagonal[-1], 1e150) ** 2
            # The kernel levels off as the variance of a row that can be fitted exactly
            # goes to zero, so the floor on it does no harm if every factor has it.
            for i in np.flatnonzero(diagonal[0] > np.exp(_EXTREME / 8)):
                below = -_EXTREME - self.Z @ g[:, first + i]
                value[i] -= 0.5 * below[below > 0].sum()
            result[0, columns] = value
            if rng is not None:
                noise = rng.standard_normal(root[-1, :-1].shape)
                result[1:, columns] = coefficients(root, noise)
        return result

    @np.errstate(all="ignore")
    def root(self, g: Array, y: Array) -> Array:
        """Return the lower Cholesky factors of [X y]' W [X y].

        The leading k-by-k block is the factor of the precision of ``b``, the last row
        leads to its mean, and the last entry is the root of the weighted sum of
        squares. `y` has one column, or one for each column of `g`.
        """
        matrices = self.products(g, y)
        diagonal = np.einsum("jjb->jb", matrices)
        smallest = np.sqrt(_SMALLEST_PIVOT * diagonal)
        for j in range(self.k + 1):
            column = matrices[j:, j]
            if j:
                column -= np.einsum("rib,ib->rb", matrices[j:, :j], matrices[j, :j])
            np.sqrt(column[0], out=column[0])
            column[1:] /= column[0]

        # Cross-products round away the light rows when a few weights dwarf the rest.
        sound = diagonal > smallest
        if not sound.all():
            redo = np.flatnonzero(~sound.all(axis=0))
            y = np.broadcast_to(y, (len(y), g.shape[1]))
            parts = min(len(redo), 1 + len(redo) * self.X.size // 2**20)
            for part in np.array_split(redo, parts):
                matrices[..., part] = self.stable_root(g[:, part], y[:, part])
        return matrices

    def products(self, g: Array, y: Array) -> Array:
        """Return the lower triangles of [X y]' W [X y], which `root` factors."""
        if y.shape[1] == 1:
            return self._products_for_one_sample(g, y)
        return self._products_for_a_sample_each(g, y)

    def _products_for_one_sample(self, g: Array, y: Array) -> Array:
        """Compute `products` for one `y`, however long."""
        series, rows = self._series, np.arange(len(y))
        if series is None or y is not self.y:
            sums = self._add_rows(rows, g, y)
        else:
            far = np.flatnonzero(~series.covers(g))
            sums = series.sums(g)
            sums += self._add_rows(np.append(series.left_out, rows[self.n :]), g, y)
            if far.size:
                sums[:, far] = self._add_rows(rows, g[:, far], y)
        matrices = np.zeros((self.k + 1, self.k + 1, g.shape[1]))
        matrices[self.triangle] = sums
        return matrices

    def _add_rows(self, rows: Index, g: Array, y: Array) -> Array:
        """Return the weighted sums of `_row_products`, by one product with W."""
        sums = np.zeros((len(self.triangle[0]), g.shape[1]))
        for top in range(0, len(rows), _ROWS):
            block = rows[top : top + _ROWS]
            products = self._row_products(block, y)
            for columns, weights in _weights(self.Z[block], g):
                sums[:, columns] += products @ weights
        return sums

    def _row_products(self, rows: Index, y: Array) -> Array:
        """Multiply each pair of columns of [X y]; the shape is (pairs, rows)."""
        data = np.vstack([self.X[rows].T, y[rows].T])
        return np.asarray(data[self.triangle[0]] * data[self.triangle[1]])

    def _products_for_a_sample_each(self, g: Array, y: Array) -> Array:
        """Compute `products` for a short `y` that differs from column to column."""
        k, data = self.k, self.X.T.copy()
        products = [data[: j + 1] * data[j] for j in range(k)]
        matrices = np.zeros((k + 1, k + 1, g.shape[1]))
        for columns, weights in _weights(self.Z, g):
            part = matrices[..., columns]
            for j in range(k):
                np.matmul(products[j], weights, out=part[j, : j + 1])
            weights *= y[:, columns]
            np.matmul(data, weights, out=part[k, :k])
            np.einsum("tb,tb->b", weights, y[:, columns], out=part[k, k])
        return matrices

    def stable_root(self, g: Array, y: Array) -> Array:
        """Return what `root` does, more slowly, however unequal the weights are."""
        triangle = np.asarray(np.linalg.qr(self.weighted_rows(g, y)[0], mode="r"))
        signs = np.where(np.einsum("bjj->bj", triangle) < 0, -1.0, 1.0)
        return np.asarray((triangle * signs[:, :, None]).T)

    def weighted_rows(self, g: Array, y: Array) -> tuple[Array, Array]:
        """Return the rows of [X y] and Z, shaped (batch, n, ...), heaviest first.

        Those of [X y] are divided by their standard deviations. In this order a QR
        decomposition does not lose the light rows in the rounding of the heavy ones.
        """
        factors = np.exp(-0.5 * np.clip(self.Z @ g, -_EXTREME, _EXTREME)).T
        sizes = np.linalg.norm(self.X, axis=1)
        order = np.argsort(-factors * sizes, axis=1, kind="stable")
        batch = np.arange(len(order))[:, None]
        rows = np.concatenate([self.X[order], y.T[batch, order, None]], axis=2)
        return rows * factors[batch, order, None], self.Z[order]


def half_squares(root: Array, b: Array) -> Array:
    """Return half the weighted sum of squared errors at `b`."""
    rotated = np.einsum("ijb,ib->jb", root[:-1], b) - root[-1]
    return np.asarray(0.5 * np.einsum("jb,jb->b", rotated, rotated))


def coefficients(root: Array | list[Array], noise: Array | float = 0.0) -> Array:
    """Back-substitute for the GLS estimates; standard normal `noise` makes a draw.

    `root` may be a list of the factor's rows, each ending at the diagonal.
    """
    b: Array = root[-1][:-1] + noise
    for j in reversed(range(len(b))):
        b[j] /= root[j][j]
        if j:
            b[:j] -= root[j][:j] * b[j]
    return b


def _weights(Z: Array, g: Array) -> Iterator[tuple[slice, Array]]:
    """Yield the weights exp(-Z g), a few columns at a time."""
    minus_Z, width = -Z, max(1, _BLOCK // len(Z))
    for first in range(0, g.shape[1], width):
        columns = slice(first, first + width)
        weights = minus_Z @ g[:, columns]
        yield columns, np.exp(weights, out=weights)


def _qr(matrix: Array) -> tuple[Array, Array]:
    """Decompose with a positive diagonal, which makes the factors unique."""
    basis, triangle = np.linalg.qr(matrix)
    signs = np.where(triangle.diagonal() < 0, -1.0, 1.0)
    return basis * signs, triangle * signs[:, None]


def _inverse(upper: Array) -> Array:
    return np.asarray(linalg.solve_triangular(upper, np.eye(len(upper))))
