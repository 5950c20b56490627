"""The kinds of value in a game."""

from fractions import Fraction
from typing import Any, TypeAlias

# A server's number, from 0 to k - 1.
Label: TypeAlias = int
Labels: TypeAlias = tuple[Label, ...]

# A fraction in an exact metric, and a float in the others. The symbolic numbers of a search, which
# stand for many inputs at once, also count as fractions.
Distance: TypeAlias = Fraction | float

# Whatever the metric measures between: a number, a tuple of coordinates, or a row of a matrix.
Point: TypeAlias = Any
