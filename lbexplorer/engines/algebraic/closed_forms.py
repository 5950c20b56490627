"""Short closed forms for the roots of quadratic and cubic polynomials."""

from fractions import Fraction

import sympy

from lbexplorer.engines.symbolic.polynomials import Terms

_LARGEST_COEFFICIENT = 10**6
_LONGEST = 64


def closed_form(polynomial: Terms, near: Fraction) -> str | None:
    """Write the root of an irreducible polynomial that lies at `near`, if there is a short way.

    The text uses sqrt, cbrt, cos, arccos and π, and every root in it is that of a positive number.
    """
    if len(polynomial) not in (3, 4) or max(map(abs, polynomial)) > _LARGEST_COEFFICIENT:
        return None
    *lower, _ = monic = [sympy.Rational(a, polynomial[-1]) for a in polynomial]
    shift, y = -lower[-1] / len(lower), sympy.Symbol("y")
    # With x = shift + y, the second highest power of y drops out.
    q, p, *_ = sympy.Poly(monic[::-1], y, domain=sympy.QQ).shift(shift).all_coeffs()[::-1]
    offset = sympy.Rational(near) - shift
    if len(lower) == 2:
        terms = [str(sympy.sign(offset) * sympy.sqrt(-q))]
    elif (radicand := q**2 / 4 + p**3 / 27) > 0:  # One root is real: Cardano's formula.
        cubes = (-q / 2 + sign * sympy.sqrt(radicand) for sign in (1, -1))
        terms = [
            f"{'-' if cube < 0 else ''}cbrt({sympy.sstr(abs(cube), order='none')})"
            for cube in cubes
            if cube
        ]
    else:  # All three are real: Viète's formula.
        radius = 2 * sympy.sqrt(-p / 3)
        cosine = 3 * q / (p * radius)
        angles = {"": 0, " + 2*π/3": 2 * sympy.pi / 3, " - 2*π/3": -2 * sympy.pi / 3}
        third = sympy.acos(cosine.evalf(50)) / 3
        turn = min(angles, key=lambda t: abs(radius * sympy.cos(third + angles[t]) - offset).n(50))
        terms = [f"({radius})*cos(arccos({cosine})/3{turn})"]
    text = " + ".join([str(shift)] * bool(shift) + terms).replace("+ -", "- ")
    return text if len(text) <= _LONGEST else None
