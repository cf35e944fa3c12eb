"""A Gaussian process over configurations.

Its kernel has three parts: a curve for each parameter, which few runs suffice to learn; products of
two parameters; and a Matérn kernel over all of them, for whatever is left. Optuna's own needs
PyTorch, and knows neither conditions nor that trials differ in their number of runs.
"""

import numpy as np
from scipy.linalg import blas, cholesky, lapack

from flowfront_tuning.search.features import Features, Inputs
from flowfront_tuning.space.domains import Floats
from flowfront_tuning.space.space import Space

_PRIOR_WIDTH = 1.5  # the standard deviation of each hyperparameter's logarithm
_JITTER = 1e-5
_OWN_WEIGHT = 8.0  # how much more a conditional parameter is expected to matter than another


class GaussianProcess:
    """Keeps its hyperparameters from one `fit` to the next, and refines them each time."""

    def __init__(self, space: Space) -> None:
        self._features = features = Features(space)
        count = len(space.parameters)
        # Logarithms of: each term's variance; each parameter's squared inverse length, and weight
        # in products; the Matérn kernel's variance; the variance that is a configuration's own.
        sizes = [features.terms, count, count, 1, 1]
        self._prior = np.log(np.repeat([1 / count, 8 / count, 4 / count, 0.3, 0.01], sizes))
        self._prior[: features.terms] += np.log(_OWN_WEIGHT) * features.conditional
        self._by_curve = features.term_of_curve
        self._by_length = features.terms + features.parameter_of_axis
        self._by_product = self._by_length + count
        self._logs = self._prior.copy()
        self._steps = np.full_like(self._logs, 0.4)
        self._signs = np.zeros_like(self._logs)

    def fit(self, codes: Floats, values: Floats, noise: Floats, steps: int) -> None:
        """`noise` is the covariance of the values' errors."""
        self._prior_mean = float(values.mean())
        self._scale = float(np.sqrt(values.var() + noise.diagonal().min())) or 1.0
        targets = (values - self._prior_mean) / self._scale
        self._inputs = self._features(codes)
        for step in range(steps + 1):
            kernel, *parts = self._kernel(self._inputs, self._inputs)
            kernel += noise / self._scale**2
            kernel[np.diag_indices_from(kernel)] += self._own + _JITTER
            lower = cholesky(kernel.T, lower=True, overwrite_a=True, check_finite=False)
            self._whitener = lapack.dtrtri(lower, lower=1, overwrite_c=1)[0]
            self._weights = self._whitener.T @ (self._whitener @ targets)
            if step < steps:
                self._rprop_step(self._gradient(*parts))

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

    def fitted(self, values: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The means and variances of the configurations last fitted, their own parts included."""
        explained = ((self._whitened(noise.T) / self._scale) ** 2).sum(axis=0)
        means = values - noise @ self._weights / self._scale
        return means, np.maximum(noise.diagonal() - explained, 0)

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
        gradient = gradient * np.exp(self._logs)
        gradient[-2] = np.vdot(misfit, matern)
        return gradient / 2 - (self._logs - self._prior) / _PRIOR_WIDTH**2

    def _rprop_step(self, gradient: Floats) -> None:
        """A step of Rprop. It reads signs only, so another CPU's rounding gives the same path."""
        signs = np.sign(np.round(gradient, 4))
        growth = np.select([signs * self._signs > 0, signs * self._signs < 0], [1.3, 0.5], 1.0)
        self._steps = np.clip(self._steps * growth, 0.08, 0.8)
        self._logs = np.clip(self._logs + signs * self._steps, self._prior - 9, self._prior + 5)
        self._signs = signs
