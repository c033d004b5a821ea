"""The Metropolis-within-Gibbs sampler of Tanizaki and Zhang (2001), in batches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lib._harvey import LOG_CHI2_VARIANCE, Model, coefficients, half_squares
from lib._harvey_candidates import Factored, Interpolated, rows
from lib._types import Array

#: The standard deviation of each estimator of ``g``, which c multiplies.
SPREAD = {"BMLE": 1.0, "BM2SE": float(np.sqrt(LOG_CHI2_VARIANCE / 2))}


class _Drawn(NamedTuple):
    """The random input of one sweep, with a column for each chain."""

    #: The sweep's place in its block.
    place: int
    candidate: Array
    #: The candidate's `Chains._rest`, and that less the log of a uniform.
    rest: Array
    reach: Array
    #: The standard normals of the draw of ``b``, and their sum of squares.
    noise: Array
    noise_squares: Array


class Chains:
    """Chains that advance together: several on one sample, or one on each of many.

    Both updates see the data only through the cross-products [X y]' W [X y], and an
    independence proposal ignores the state. So candidates and their cross-products are
    prepared for many sweeps at once, and little is left to do one sweep at a time.

    Parameters
    ----------
    model : Model
        The data, with one column of ``y`` in all or one for each chain.
    centre : ndarray, shape (m, chains)
        The mean of the normal proposal for ``g``.
    spread : float
        Its standard deviation.
    start : ndarray, shape (k + m, chains), optional
        The first state, ``b`` above ``g``; by default `centre` and its GLS estimate.
    algebra : type
        How the cross-products are computed.

    Attributes
    ----------
    state : ndarray, shape (k + m, chains)
        The current state. Each sweep overwrites it.
    moves : ndarray
        How many candidates each chain has accepted.
    """

    def __init__(
        self,
        model: Model,
        centre: Array,
        spread: float,
        start: Array | None = None,
        *,
        algebra: type[Factored | Interpolated] = Factored,
    ) -> None:
        self._model, self._centre, self._spread = model, centre, spread
        self._algebra = algebra(model, centre)
        if start is None:
            start = np.vstack([coefficients(model.root(centre, model.y)), centre])
        self.state, self.moves = start.copy(), np.zeros(centre.shape[1])

    def run(self, sweeps: int, rng: np.random.Generator) -> Iterator[Array]:
        """Make `sweeps` sweeps, yielding `state` after each."""
        model, algebra = self._model, self._algebra
        b, g = np.split(self.state, [model.k])
        rest, root = self._rest(g, g - self._centre), model.root(g, model.y)
        log_weight = rest - half_squares(root, b)
        root = root[model.triangle]
        factor = rows(root)

        for drawn in self._draw(sweeps, rng):
            # Update g given b by an independence step.
            accepted = drawn.reach - algebra.half_squares(drawn.place, b) > log_weight
            (moved,) = accepted.nonzero()
            if moved.size:
                self.moves += accepted
                for j in range(model.m):
                    g[j][moved] = drawn.candidate[j][moved]
                rest[moved] = drawn.rest[moved]
                root[:, moved] = algebra.root(drawn.place, moved)

            # Draw b given g. The noise adds its square to the GLS sum of squares.
            b[:] = coefficients(factor, drawn.noise)
            log_weight = rest - 0.5 * (root[-1] ** 2 + drawn.noise_squares)
            yield self.state

    def total(self, sweeps: int, rng: np.random.Generator) -> Array:
        """Make `sweeps` sweeps and return the sum of the states."""
        total = np.zeros_like(self.state)
        for state in self.run(sweeps, rng):
            total += state
        return total

    def _draw(self, sweeps: int, rng: np.random.Generator) -> Iterator[_Drawn]:
        """Yield what each sweep needs that does not depend on the state."""
        m, chains = self._centre.shape
        # A block may outgrow the cache, so it is worked through in pieces that do not.
        block, piece = self._algebra.block, max(1, self._model.width // chains)
        for first in range(0, sweeps, block):
            steps = rng.standard_normal((m, min(block, sweeps - first), chains))
            steps *= self._spread
            self._algebra.prepare(steps)
            for place in range(0, steps.shape[1], piece):
                step = steps[:, place : place + piece]
                size, candidates = step.shape[1], self._centre[:, None] + step
                rests = self._rest(candidates.reshape(m, -1), step.reshape(m, -1))
                rests = rests.reshape(size, chains)
                reach = rests + rng.standard_exponential((size, chains))
                noise = rng.standard_normal((size, self._model.k, chains))
                squares = np.einsum("sjb,sjb->sb", noise, noise)
                for i in range(size):
                    yield _Drawn(
                        place + i,
                        candidates[:, i],
                        rests[i],
                        reach[i],
                        noise[i],
                        squares[i],
                    )

    def _rest(self, g: Array, step: Array) -> Array:
        """Return the log of target over proposal, but for the sum of squares."""
        distance: Array = np.einsum("jb,jb->b", step, step)
        return self._model.log_factor(g) + 0.5 / self._spread**2 * distance
