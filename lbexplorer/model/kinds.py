"""The kinds of value in a game."""

from fractions import Fraction
from typing import Any, TypeAlias

# A server's number, from 0 to k - 1.
Label: TypeAlias = int

# A fraction on an exact metric, and a float on the others. The numbers of a search, which stand
# for many inputs at once, are fractions too.
Distance: TypeAlias = Fraction | float

# Whatever the metric measures between: a number, a tuple of coordinates, or a row of a matrix.
Point: TypeAlias = Any
