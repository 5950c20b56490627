"""Arrays of exact integers of any size, in the fastest form that can hold them.

Small integers are stored as int64, and huge ones as Python objects, which are slow. Floats that
were scaled to integers lie between, as they need about 70 bits. Such an integer is stored as a
complex number, with its high bits in the real part and its low 48 bits in the imaginary part. numpy
adds both parts without error. The float sum of the two parts is the integer correctly rounded, so
it has the right sign, and never reverses the order of two integers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

# All three forms have this type for mypy. They can be added, subtracted and scaled with the usual
# operators, but must be compared through `Form.rounded`.
Integers: TypeAlias = NDArray[np.int64]

_LOW_BITS = 2**48 - 1
_INT64_BITS, _COMPLEX_BITS = 54, 94
_SPARE_BITS = 6  # Sums of a few dozen entries stay exact.


@dataclass(frozen=True)
class Form:
    """How integers of up to `bits` bits are stored."""

    bits: int = _INT64_BITS

    def holding(self, largest: int) -> "Form":
        """Return this form if it can hold `largest`, and otherwise a wider one."""
        needed = largest.bit_length()
        if needed <= self.bits:
            return self
        return Form(_COMPLEX_BITS if needed <= _COMPLEX_BITS else 2 * needed)

    @property
    def beyond(self) -> int:
        """A number that is larger than any sum of entries."""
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
        """Convert an array of this form back to an array of Python's integers."""
        if self.bits != _COMPLEX_BITS:
            return array.astype(object)
        high: Integers = (array.real / (_LOW_BITS + 1)).astype(np.int64).astype(object)
        high *= _LOW_BITS + 1
        high += array.imag.astype(np.int64).astype(object)
        return high

    def entry(self, value: int) -> int:
        """Convert one integer, so that it can be stored in an array or added to one."""
        if self.bits != _COMPLEX_BITS:
            return value
        low = value & _LOW_BITS
        return cast("int", complex(value - low, low))

    def integer(self, array: Integers, at: int) -> int:
        value = array.item(at)
        return int(value.real) + int(value.imag)

    def rounded(self, array: Integers) -> Integers:
        """Return real numbers with the same signs and order. Close entries may become equal."""
        return array.real + array.imag if self.bits == _COMPLEX_BITS else array

    def least(self, array: Integers) -> NDArray[np.intp]:
        """Return every place at which the array has its exact minimum, in ascending order."""
        rough = self.rounded(array)
        places: NDArray[np.intp] = (rough == rough[rough.argmin()]).nonzero()[0]
        if len(places) > 1 and self.bits == _COMPLEX_BITS:
            gaps = self.rounded(array[places] - array[places[0]])  # Small, and so exact.
            places = places[gaps == gaps[gaps.argmin()]]
        return places
