"""The problem as data: minimum entropy set cover, of which orientation is a special case.

An item is a bundle of equal words, and its options are the classes (vertices) that it may join.
An edge is an item with two options and a loop an item with one. An option may name two classes.
Some optimum keeps every bundle together, because the score of ``paper.py`` is convex.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from haplo_mineo.model.arrays import Floats, Integers
from haplo_mineo.orientation._reduce import Loads


@dataclass(frozen=True)
class Cover:
    """Item ``i`` has the options ``offsets[i]`` up to ``offsets[i + 1]``, preferred ones first."""

    weights: Integers
    offsets: Integers
    first: Integers
    """The class of each option."""
    second: Integers
    """Its other class, or -1."""
    n_classes: int

    @classmethod
    def of_words(cls, weights: Integers, offsets: Integers, classes: Integers) -> "Cover":
        n_classes = int(classes.max(initial=-1)) + 1
        return cls(weights, offsets, classes, np.full(len(classes), -1), n_classes)

    @cached_property
    def item(self) -> Integers:
        """The item of each option."""
        return np.repeat(np.arange(len(self.weights)), np.diff(self.offsets))

    @cached_property
    def rank(self) -> Integers:
        """The place of each option among those of its item, from 0."""
        return np.arange(len(self.first)) - self.offsets[self.item]

    @cached_property
    def degrees(self) -> Integers:
        """The most that each class can get. A loop counts once."""
        return Loads(self).degrees()

    def in_degrees(self, choice: Integers) -> Integers:
        """What each class gets from the items that take these options."""
        ends = np.concatenate([self.first[choice], self.second[choice]]) + 1
        weights = np.tile(self.weights[self.item[choice]], 2)
        return np.bincount(ends, weights, self.n_classes + 1)[1:].astype(np.int64)

    def select(self, options: Integers) -> "Cover":
        """The cover with only these options, which are grouped by item and leave out no item."""
        counts = np.bincount(self.item[options], minlength=len(self.weights))
        offsets = np.concatenate([[0], np.cumsum(counts)])
        return Cover(
            self.weights, offsets, self.first[options], self.second[options], self.n_classes
        )

    def best(self, value: Floats) -> Integers:
        """For each item, its first option of the highest value."""
        highest = np.maximum.reduceat(value, self.offsets[:-1])
        options = np.where(value == highest[self.item], np.arange(len(value)), len(value))
        return np.minimum.reduceat(options, self.offsets[:-1])
