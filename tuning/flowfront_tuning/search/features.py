"""Configurations as the numbers that the Gaussian process works on."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from flowfront_tuning.space.domains import Choices, Floats
from flowfront_tuning.space.space import Space

_KNOTS = np.linspace(0, 1, 6)
_KNOT_WIDTH = 0.3
_RADIAL_BASES, _MOST_SIBLINGS = 24, 4


class Inputs(NamedTuple):
    """A row for each configuration. An inactive parameter has zeros in both."""

    curves: Floats  # basis functions, of which the loss is mostly a weighted sum
    axes: Floats  # coordinates around 0


class Features:
    """A term is one parameter's curve, or a surface over the numbers that one condition turns on.

    A component that works only when all its own numbers are right is seen only by that surface.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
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
        widths = [size or len(_KNOTS) for size in self._sizes]
        widths += [_RADIAL_BASES] * len(self._surfaces)
        conditional = [each.when is not None for each in space.parameters]
        self.conditional = np.array(conditional + [True] * len(self._surfaces))
        self.terms = len(widths)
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
        return Inputs(np.nan_to_num(np.hstack(curves)), np.nan_to_num(np.hstack(axes)))
