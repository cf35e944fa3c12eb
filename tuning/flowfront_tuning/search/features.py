"""Configurations as the numbers that the Gaussian process works on."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.space.domains import Choices, Floats
from flowfront_tuning.space.space import Params, Space

_KNOTS, _KNOT_WIDTH = np.linspace(0, 1, 6), 0.3
_FINE_KNOTS, _FINE_WIDTH = np.linspace(0, 1, 11), 0.1
_RADIAL_BASES, _MOST_SIBLINGS = 24, 4
_FAR = 0.4  # of a range: a number so far from its default has left it, like another choice


class Inputs(NamedTuple):
    """A row for each configuration. An inactive parameter has zeros in both."""

    curves: Floats  # basis functions, of which the loss is mostly a weighted sum
    axes: Floats  # coordinates around 0


class Features:
    """A term is one parameter's curve, or a surface over the numbers that one condition turns on.

    A component that works only when all its own numbers are right is seen only by that surface.
    A number has a second term, of narrow bumps. The last term counts departures from the defaults.
    """

    def __init__(self, space: Space, defaults: Params) -> None:
        self._space, self._defaults = space, space.to_unit(space.encode(defaults)[None])[0]
        self._sizes = [
            len(each.domain.values)
            if isinstance(each.domain, Choices) and not each.domain.ordered
            else 0
            for each in space.parameters
        ]
        siblings = defaultdict(list)
        for column, each in enumerate(space.parameters):
            if each.when and not self._sizes[column]:
                siblings[repr(each.when)].append(column)
        self._surfaces = [
            (columns, qmc.Halton(len(columns), scramble=False).random(_RADIAL_BASES + 1)[1:])
            for columns in siblings.values()
            if 1 < len(columns) <= _MOST_SIBLINGS
        ]
        self._numbers = [column for column, size in enumerate(self._sizes) if not size]
        # Each term's number of basis functions, and its weight in the prior.
        terms = [
            (size or len(_KNOTS), CONSTANTS.own_weight if each.when else 1.0)
            for each, size in zip(space.parameters, self._sizes, strict=True)
        ]
        terms += [(_RADIAL_BASES, CONSTANTS.own_weight)] * len(self._surfaces)
        terms += [(len(_FINE_KNOTS), CONSTANTS.sharp)] * len(self._numbers)
        terms += [(1, CONSTANTS.departure_weight)]
        widths, weights = zip(*terms, strict=True)
        self.terms, self.weights = len(terms), np.array(weights)
        self.term_of_curve = np.repeat(np.arange(self.terms), widths)
        self.parameter_of_axis = np.repeat(np.arange(len(self._sizes)), np.maximum(self._sizes, 1))

    def __call__(self, codes: Floats) -> Inputs:
        units, curves, axes = self._space.to_unit(codes), [], []
        for column, size in enumerate(self._sizes):
            unit = units[:, column, None]
            if size:
                one_hot = (codes[:, column, None] == np.arange(size)).astype(float)
                curves.append(one_hot)
                axes.append(np.where(np.isnan(unit), 0.0, (one_hot - 1 / size) / 2))
            else:
                curves.append(np.exp(-(((unit - _KNOTS) / _KNOT_WIDTH) ** 2)))
                axes.append(unit - 0.5)
        for columns, centres in self._surfaces:
            squares = ((units[:, None, columns] - centres) ** 2).sum(axis=2)
            curves.append(np.exp(-squares / (0.03 * len(columns))) / 1.5)
        fine = np.exp(-(((units[:, self._numbers, None] - _FINE_KNOTS) / _FINE_WIDTH) ** 2))
        curves.append(fine.reshape(len(units), -1))
        far = np.where(self._sizes, 1e-9, _FAR)
        departures = np.nansum(np.minimum(np.abs(units - self._defaults) / far, 1), axis=1)
        curves.append(departures[:, None] - np.isfinite(self._defaults).sum() / 3)  # around 0
        return Inputs(np.nan_to_num(np.hstack(curves)), np.nan_to_num(np.hstack(axes)))
