"""What all unknown numbers share, whether they are linear or not.

They are subclasses of `Fraction` that have no numerator. Whatever they do not define falls through
to code that asks for one, and so is reported as an obstacle, never guessed.
"""

import math
import operator
from fractions import Fraction
from typing import Any, NoReturn, Self

from lbexplorer.core.model.numbers import Exact, Operation, plain
from lbexplorer.running.exact import blurred
from lbexplorer.running.exact.blurred import formatted, written_out
from lbexplorer.running.exact.context import CONTEXT, INEXACT, ROUNDING, Unknown, refuse, refuse_key

_MAX_POWER = 64
# numpy turns an operator between one of its scalars and an unknown into one of these functions.
_OPERATORS = {
    "add": operator.add, "subtract": operator.sub, "multiply": operator.mul,
    "divide": operator.truediv, "less": operator.lt, "less_equal": operator.le,
    "equal": operator.eq, "not_equal": operator.ne, "greater_equal": operator.ge,
    "greater": operator.gt,
}  # fmt: skip


def _operator(operation: Operation) -> Operation:
    return lambda self, other: self.apply(operation, self, other)


def _reflected(operation: Operation) -> Operation:
    return lambda self, other: self.apply(operation, other, self)


class Symbolic(Unknown):
    __slots__ = ()

    def apply(self, operation: Operation, a: object, b: object) -> Any:
        """An arithmetic operation or a comparison, of which this number is one operand."""
        raise NotImplementedError

    @property
    def example(self) -> Any:
        return Exact(1)

    @property
    def _numerator(self) -> int:
        refuse(f"{ROUNDING.action}, or takes it apart", ROUNDING.rewrite)

    _denominator = _numerator

    def __float__(self) -> float:
        return float(written_out(self, INEXACT))

    def __int__(self) -> int:  # type: ignore[override]
        return int(written_out(self, ROUNDING))

    def __reduce__(self) -> NoReturn:
        refuse("pickles a number", "use copy.deepcopy")

    def __pos__(self) -> Self:
        return self

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __pow__(self, exponent: Any, modulus: None = None) -> Any:
        power = plain(exponent)
        if power == Fraction(1, 2) and (root := self.exact_root()) is not None:
            return root * exponent * 2  # The float in the exponent makes the root a float.
        if isinstance(power, Fraction) and power.denominator == 1 and abs(power) <= _MAX_POWER:
            product = math.prod([self] * abs(int(power)), start=self * 0 + exponent**0)
            return product if power >= 0 else 1 / product
        if isinstance(power, Fraction) and 0 < power < 1 and self >= 0:
            return blurred.blurred(INEXACT, operator.pow, self, exponent)
        refuse("takes a root or an inexact power", "square both sides instead")

    def __rpow__(self, base: Any, modulus: None = None) -> NoReturn:
        refuse("uses a position or distance as an exponent", INEXACT.rewrite)

    def sqrt(self) -> Any:
        """numpy calls this for an array of objects."""
        return self**0.5

    def limit_denominator(self, max_denominator: int = 10**6) -> Any:
        bound = operator.index(max_denominator)  # Whether it raises depends on the bound's value.
        return blurred.blurred(ROUNDING, lambda x: x.limit_denominator(bound), self)

    def __divmod__(self, other: Any) -> Any:
        return self // other, self % other

    def __array_ufunc__(self, ufunc: Any, method: str, *given: Any, **options: Any) -> Any:
        """numpy calls this for an operator whose other operand is one of its arrays or scalars."""
        from lbexplorer.running.exact import arrays

        first = given[0]
        is_scalar = type(first).__module__ == "numpy" and first.ndim == 0 and not options
        if is_scalar and method == "__call__" and ufunc.__name__ in _OPERATORS:
            # An array without axes rounds a float that it meets, and a scalar does not. In a
            # comparison numpy passes a scalar as such an array too, so there the two look alike.
            rounds = hasattr(first, "__len__") and isinstance(self.example, float)
            if not rounds or ufunc.__name__ not in ("add", "subtract", "multiply", "divide"):
                CONTEXT.reads_floats |= rounds
                return self.apply(_OPERATORS[ufunc.__name__], first[()], self)
        return arrays.call(
            ufunc if method == "__call__" else getattr(ufunc, method), *given, **options
        )

    __str__ = __repr__ = __format__ = formatted
    __hash__ = refuse_key  # type: ignore[assignment]
    __add__, __radd__ = _operator(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _operator(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _operator(operator.mul), _reflected(operator.mul)
    __truediv__, __rtruediv__ = _operator(operator.truediv), _reflected(operator.truediv)
    __lt__, __le__ = _operator(operator.lt), _operator(operator.le)
    __gt__, __ge__ = _operator(operator.gt), _operator(operator.ge)
    __eq__, __ne__ = _operator(operator.eq), _operator(operator.ne)
    __floordiv__, __rfloordiv__ = blurred.operators(operator.floordiv)
    __mod__, __rmod__ = blurred.operators(operator.mod)
    __round__, __trunc__ = blurred.method(round), blurred.method(math.trunc)
    __floor__, __ceil__ = blurred.method(math.floor), blurred.method(math.ceil)
