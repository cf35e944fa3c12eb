"""A Gaussian process over configurations.

Its kernel adds a curve for each parameter, which few runs suffice to learn, to a Matérn kernel
over all of them, which captures how they interact. Optuna's own needs PyTorch, and knows neither
conditions nor that trials differ in their number of runs.
"""

import numpy as np
from scipy.linalg import cholesky, lapack

from flowfront_tuning.space.domains import Choices, Floats
from flowfront_tuning.space.space import Space

_KNOTS = np.linspace(0, 1, 6)
_KNOT_WIDTH = 0.3
_PRIOR_WIDTH = 1.5  # the standard deviation of each hyperparameter's logarithm
_JITTER = 1e-5


class Process:
    """Keeps its hyperparameters from one `fit` to the next, and refines them each time."""

    def __init__(self, space: Space) -> None:
        self._space = space
        count = len(space.parameters)
        _, _, self._curve_owner, self._axis_owner = self._features(np.zeros((0, count)))
        # Logarithms of: each curve's variance, each squared inverse length, the interactions'
        # variance, and the variance that is a configuration's own.
        self._prior = np.log([*[1 / count] * count, *[8 / count] * count, 0.3, 0.01])
        self._logs = self._prior.copy()
        self._steps = np.full_like(self._logs, 0.4)
        self._signs = np.zeros_like(self._logs)

    def fit(self, codes: Floats, values: Floats, noise: Floats, steps: int) -> None:
        """`noise` is the covariance of the values' errors."""
        self._level = float(values.mean())
        self._spread = float(np.sqrt(values.var() + noise.diagonal().min())) or 1.0
        targets = (values - self._level) / self._spread
        self._curves, self._axes, _, _ = self._features(codes)
        for step in range(steps + 1):
            kernel, matern, slope = self._kernel(self._curves, self._axes, self._curves, self._axes)
            kernel += noise / self._spread**2
            kernel[np.diag_indices_from(kernel)] += self._own + _JITTER
            self._whitener = lapack.dtrtri(cholesky(kernel, lower=True, check_finite=False), 1)[0]
            self._weights = self._whitener.T @ (self._whitener @ targets)
            if step < steps:
                self._climb(self._gradient(matern, slope))

    @property
    def own_variance(self) -> float:
        """The part of a configuration's value that its neighbours do not share."""
        return self._own * self._spread**2

    def mean(self, codes: Floats) -> Floats:
        cross = self._kernel(*self._features(codes)[:2], self._curves, self._axes)[0]
        return self._level + self._spread * (cross @ self._weights)

    def predict(self, codes: Floats, joint: bool = False) -> tuple[Floats, Floats]:
        """Means with variances, or with their covariance matrix if `joint`."""
        curves, axes, _, _ = self._features(codes)
        cross = self._kernel(curves, axes, self._curves, self._axes)[0]
        explained = cross @ self._whitener.T
        if joint:
            variance = self._kernel(curves, axes, curves, axes)[0] - explained @ explained.T
        else:
            prior = curves**2 @ np.exp(self._logs[self._curve_owner]) + np.exp(self._logs[-2])
            variance = np.maximum(prior - (explained**2).sum(axis=1), 0)
        return self._level + self._spread * (cross @ self._weights), self._spread**2 * variance

    def fitted(self, values: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The means and variances of the configurations last fitted, their own parts included."""
        explained = ((self._whitener @ noise / self._spread) ** 2).sum(axis=0)
        means = values - noise @ self._weights / self._spread
        return means, np.maximum(noise.diagonal() - explained, 0)

    @property
    def _own(self) -> float:
        return float(np.exp(self._logs[-1]))

    def _features(self, codes: Floats) -> tuple[Floats, Floats, list[int], list[int]]:
        """The curves' basis functions, the Matérn kernel's axes, and the parameter of each."""
        count = len(self._space.parameters)
        units = self._space.to_unit(codes)
        curves, axes, curve_owner, axis_owner = [], [], [], []
        for column, parameter in enumerate(self._space.parameters):
            domain, unit = parameter.domain, units[:, column, None]
            if isinstance(domain, Choices) and not domain.ordered:
                curve = 1.0 * (codes[:, column, None] == np.arange(len(domain.values)))
                axis = curve / 2
            else:
                curve = np.exp(-(((unit - _KNOTS) / _KNOT_WIDTH) ** 2))
                curve, axis = np.where(unit == unit, curve, 0), np.where(unit == unit, unit, 0.5)
            curves.append(curve)
            axes.append(axis)
            curve_owner += [column] * curve.shape[1]
            axis_owner += [count + column] * axis.shape[1]
        return np.hstack(curves), np.hstack(axes), curve_owner, axis_owner

    def _kernel(
        self, curves: Floats, axes: Floats, other_curves: Floats, other_axes: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The kernel, its Matérn 5/2 part, and minus that part's slope in the squared distance."""
        stretch = np.sqrt(5 * np.exp(self._logs[self._axis_owner]))
        left, right = axes * stretch, other_axes * stretch
        squares = (left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * left @ right.T
        distance = np.sqrt(np.maximum(squares, 0))
        decay = np.exp(self._logs[-2] - distance)
        linear = (1 + distance) * decay
        matern = linear + squares / 3 * decay
        additive = curves * np.exp(self._logs[self._curve_owner]) @ other_curves.T
        return additive + matern, matern, 5 / 6 * linear

    def _gradient(self, matern: Floats, slope: Floats) -> Floats:
        """Of the log posterior of the hyperparameters (Rasmussen and Williams, Eq. 5.9)."""
        misfit = np.outer(self._weights, self._weights) - self._whitener.T @ self._whitener
        pull = misfit * slope
        by_curve = (self._curves * (misfit @ self._curves)).sum(axis=0)
        by_axis = 2 * ((self._axes * (pull @ self._axes)).sum(axis=0) - pull.sum(0) @ self._axes**2)
        owners = self._curve_owner + self._axis_owner
        gradient = np.bincount(owners, np.append(by_curve, by_axis), len(self._logs))
        gradient[-1] = np.trace(misfit)
        gradient = gradient * np.exp(self._logs)
        gradient[-2] = (misfit * matern).sum()
        return gradient / 2 - (self._logs - self._prior) / _PRIOR_WIDTH**2

    def _climb(self, gradient: Floats) -> None:
        """A step of Rprop. It reads signs only, so another CPU's rounding gives the same path."""
        signs = np.sign(np.round(gradient, 4))
        growth = np.select([signs * self._signs > 0, signs * self._signs < 0], [1.3, 0.5], 1.0)
        self._steps = np.clip(self._steps * growth, 0.08, 0.8)
        self._logs = np.clip(self._logs + signs * self._steps, self._prior - 9, self._prior + 5)
        self._signs = signs
