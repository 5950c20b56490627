"""Arrays of exact integers of any size, in the fastest form that holds them.

Small ones are int64, and huge ones are Python's own. Between lie floats on a common scale, which
need some 70 bits. Each of those is a complex number: the real part holds its high bits, and the
imaginary part its low ones. Both parts add without error, and the float sum of the two is the
integer correctly rounded, so it has the right sign and never reverses an order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

# Typed as the narrowest form. The others add, subtract and scale alike, and compare by `Form`.
Integers: TypeAlias = NDArray[np.int64]

_LOW_BITS = 2**48 - 1
_INT64_BITS, _COMPLEX_BITS = 54, 94
_SPARE_BITS = 6  # Sums of a few dozen entries stay exact.


@dataclass(frozen=True)
class Form:
    """How integers of up to `bits` bits are stored."""

    bits: int = _INT64_BITS

    def holding(self, largest: int) -> "Form":
        """This form, or a wider one if it must be."""
        needed = largest.bit_length()
        if needed <= self.bits:
            return self
        return Form(_COMPLEX_BITS if needed <= _COMPLEX_BITS else 2 * needed)

    @property
    def beyond(self) -> int:
        """More than any sum of entries."""
        return 1 << (self.bits + _SPARE_BITS)

    def array(self, values: Sequence[object] | Integers) -> Integers:
        if self.bits != _COMPLEX_BITS:
            return np.array(values, np.int64 if self.bits == _INT64_BITS else object)
        whole = np.array(values, object)
        low = whole & _LOW_BITS
        parts = np.empty(whole.shape, complex)
        parts.real, parts.imag = whole - low, low
        return parts

    def integers(self, array: Integers) -> Integers:
        """The way back, to an array of Python's integers."""
        if self.bits != _COMPLEX_BITS:
            return array.astype(object)
        high: Integers = (array.real / (_LOW_BITS + 1)).astype(np.int64).astype(object)
        high *= _LOW_BITS + 1
        high += array.imag.astype(np.int64).astype(object)
        return high

    def entry(self, value: int) -> int:
        if self.bits != _COMPLEX_BITS:
            return value
        low = value & _LOW_BITS
        return cast("int", complex(value - low, low))

    def integer(self, array: Integers, at: int) -> int:
        value = array.item(at)
        return int(value.real) + int(value.imag)

    def rounded(self, array: Integers) -> Integers:
        """Real numbers of the same signs and order, though close entries may become equal."""
        return array.real + array.imag if self.bits == _COMPLEX_BITS else array

    def least(self, array: Integers) -> NDArray[np.intp]:
        """Every place of the minimum, ascending."""
        rough = self.rounded(array)
        places: NDArray[np.intp] = (rough == rough[rough.argmin()]).nonzero()[0]
        if len(places) > 1 and self.bits == _COMPLEX_BITS:
            gaps = self.rounded(array[places] - array[places[0]])  # Small, and so exact.
            places = places[gaps == gaps[gaps.argmin()]]
        return places
