"""A Gaussian process over configurations.

Its kernel has three parts: a curve for each parameter, which few runs suffice to learn; products of
two parameters; and a Matérn kernel over all of them, for whatever is left. Optuna's own needs
PyTorch, and knows neither conditions nor that trials differ in their number of runs.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, cholesky, lapack

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.features import Features, Inputs
from flowfront_tuning.space.domains import Floats
from flowfront_tuning.space.space import Params, Space

_JITTER = 1e-5
_FIRST_STEPS = 8


class Noise(NamedTuple):
    """The errors of values that are means over runs. The variance of one run is learnt."""

    runs: Floats  # behind each value
    shared: Floats | float = 0.0  # the covariance of further errors, which is known
    squares: float = 0.0  # the sum of the runs' squared deviations from their means
    degrees: float = 0.0  # of freedom of that sum


class GaussianProcess:
    """Keeps its hyperparameters from one `fit` to the next, and refines them each time."""

    def __init__(self, space: Space, defaults: Params, signal: float = 1.0) -> None:
        """Below 1, `signal` says that the values are expected to be mostly noise."""
        self._features = features = Features(space, defaults)
        count = len(space.parameters)
        # Logarithms of: each term's variance; each parameter's squared inverse length, and weight
        # in products; the variances of one run, of the Matérn kernel, and of what is a
        # configuration's own.
        sizes = [features.terms, count, count, 1, 1, 1]
        medians = [1 / count, 8 / count, CONSTANTS.products / count, 0.1, CONSTANTS.matern, 0.01]
        self._prior = np.log(np.repeat(medians, sizes))
        self._prior[: features.terms] += np.log(features.weights)
        self._prior[: features.terms] += np.log(signal)
        self._prior[-3 - count : -3] += np.log(signal) / 2
        self._prior[-2:] += np.log(signal)
        self._by_curve = features.term_of_curve
        self._by_length = features.terms + features.parameter_of_axis
        self._by_product = self._by_length + count
        self._logs = self._prior.copy()
        self._steps = np.full_like(self._logs, 0.4)
        self._signs = np.zeros_like(self._logs)

    def fit(self, codes: Floats, values: Floats, noise: Noise, steps: int) -> None:
        """`steps` refine the hyperparameters. The first fit takes more."""
        steps = steps if self._signs.any() else _FIRST_STEPS
        self._prior_mean = float(values.mean())
        within = noise.squares / (noise.degrees + 1) / noise.runs.max()
        self._scale = float(np.sqrt(values.var() + within)) or 1.0
        self._values, self._noise = values, noise
        targets = (values - self._prior_mean) / self._scale
        self._inputs = self._features(codes)
        for step in range(steps + 1):
            kernel, *parts = self._kernel(self._inputs, self._inputs)
            kernel += noise.shared / self._scale**2
            own = self._own + _JITTER + np.exp(self._logs[-3]) / noise.runs
            kernel[np.diag_indices_from(kernel)] += own
            lower = cholesky(kernel.T, lower=True, overwrite_a=True, check_finite=False)
            self._whitener = lapack.dtrtri(lower, lower=1, overwrite_c=1)[0]
            self._weights = self._whitener.T @ (self._whitener @ targets)
            if step < steps:
                self._rprop_step(self._gradient(*parts))

    @property
    def run_variance(self) -> float:
        return float(np.exp(self._logs[-3])) * self._scale**2

    @property
    def pull(self) -> Floats:
        """Times an error's covariance with the values, it gives the estimate of that error."""
        return self._weights / self._scale

    @property
    def own_variance(self) -> float:
        """The part of a configuration's value that its neighbours do not share."""
        return self._own * self._scale**2

    def mean(self, codes: Floats) -> Floats:
        cross = self._kernel(self._features(codes), self._inputs)[0]
        return self._prior_mean + self._scale * (cross @ self._weights)

    def predict(self, codes: Floats, joint: bool = False) -> tuple[Floats, Floats]:
        """Means with variances, or with their covariance matrix if `joint`."""
        inputs, scales = self._features(codes), np.exp(self._logs)
        cross = self._kernel(inputs, self._inputs)[0]
        explained = self._whitened(cross.T)
        if joint:
            variance = self._kernel(inputs, inputs)[0] - explained.T @ explained
        else:
            prior = inputs.curves**2 @ scales[self._by_curve] + scales[-2]
            prior += (inputs.axes**2 @ scales[self._by_product]) ** 2
            variance = np.maximum(prior - np.einsum("ij,ij->j", explained, explained), 0)
        return self._prior_mean + self._scale * (cross @ self._weights), self._scale**2 * variance

    def variances_of_gaps(self, one: Floats, other: Floats) -> Floats:
        """Row by row, of the difference between two configurations' values."""
        count, covariance = len(one), self.predict(np.vstack([one, other]), joint=True)[1]
        own = covariance.diagonal()
        return np.maximum(own[:count] + own[count:] - 2 * covariance.diagonal(count), 0)

    def fitted(self) -> tuple[Floats, Floats]:
        """The means and variances of the configurations last fitted, their own parts included.

        The variances leave out what all have in common, which no comparison depends on.
        """
        noise = np.diag(self.run_variance / self._noise.runs) + self._noise.shared
        centred = noise - noise.mean(axis=1, keepdims=True)
        explained = ((self._whitened(centred) / self._scale) ** 2).sum(axis=0)
        prior = noise.diagonal() - 2 * noise.mean(axis=1) + noise.mean()
        return self._values - noise @ self.pull, np.maximum(prior - explained, 0)

    @property
    def _own(self) -> float:
        return float(np.exp(self._logs[-1]))

    def _whitened(self, columns: Floats) -> Floats:
        return blas.dtrmm(1.0, self._whitener, columns, lower=1)

    def _kernel(self, one: Inputs, other: Inputs) -> tuple[Floats, Floats, Floats, Floats]:
        """The kernel, and what its gradient needs.

        That is its Matérn 5/2 part, 6/5 of that part's fall with the squared distance, and the
        sums whose squares are its products.
        """
        scales = np.exp(self._logs)
        stretch = np.sqrt(5 * scales[self._by_length])
        left, right = one.axes * stretch, other.axes * stretch
        squares = -2 * left @ right.T
        squares += (left**2).sum(axis=1)[:, None]
        squares += (right**2).sum(axis=1)
        linear = np.sqrt(np.maximum(squares, 0, out=squares))
        decay = np.exp(self._logs[-2] - linear)
        linear += 1
        linear *= decay
        decay *= squares
        matern = np.add(linear, np.divide(decay, 3, out=decay), out=decay)
        sums = one.axes * scales[self._by_product] @ other.axes.T
        kernel = one.curves * scales[self._by_curve] @ other.curves.T
        kernel += matern
        kernel += np.square(sums, out=squares)
        return kernel, matern, linear, sums

    def _gradient(self, matern: Floats, fall: Floats, sums: Floats) -> Floats:
        """Of the log posterior of the hyperparameters (Rasmussen and Williams, Eq. 5.9)."""
        curves, axes = self._inputs
        misfit = np.outer(self._weights, self._weights) - self._whitener.T @ self._whitener
        pull = misfit * fall
        by_curve = (curves * (misfit @ curves)).sum(axis=0)
        by_length = 5 / 3 * ((axes * (pull @ axes)).sum(axis=0) - pull.sum(axis=0) @ axes**2)
        by_product = 2 * (axes * (misfit * sums @ axes)).sum(axis=0)
        owners = np.concatenate([self._by_curve, self._by_length, self._by_product])
        slopes = np.concatenate([by_curve, by_length, by_product])
        gradient = np.bincount(owners, slopes, len(self._logs))
        gradient[-1] = np.trace(misfit)
        gradient[-3] = misfit.diagonal() @ (1 / self._noise.runs)
        gradient = gradient * np.exp(self._logs)
        gradient[-3] += self._noise.squares / self.run_variance - self._noise.degrees
        gradient[-2] = np.vdot(misfit, matern)
        return gradient / 2 - (self._logs - self._prior) / CONSTANTS.prior_width**2

    def _rprop_step(self, gradient: Floats) -> None:
        """A step of Rprop. It reads signs only, so another CPU's rounding gives the same path."""
        signs = np.sign(np.round(gradient, 4))
        growth = np.select([signs * self._signs > 0, signs * self._signs < 0], [1.3, 0.5], 1.0)
        self._steps = np.clip(self._steps * growth, 0.08, 0.8)
        self._logs = np.clip(self._logs + signs * self._steps, self._prior - 9, self._prior + 5)
        self._signs = signs


def selection(keys: Floats, most: int) -> list[int]:
    """The rows to fit: half of them those of the least keys, half spread evenly over the others."""
    if len(keys) <= most:
        return list(range(len(keys)))
    order, half = np.argsort(np.round(keys, 7), kind="stable"), most // 2
    others = np.sort(order[half:])
    return [*order[:half], *others[np.linspace(0, len(others) - 1, half).astype(int)]]
