"""A proof's steps as SMT-LIB problems, each of which must be unsatisfiable.

They rest on nothing that the cones computed. A region's obligation says that its case split
implies every comparison made there, the bound among them; a cell's says that the splits cover it.
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count

from lbexplorer.base.deferring import interrupts_deferred
from lbexplorer.base.numbers import exact_text
from lbexplorer.cones.cone import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Form
from lbexplorer.symbolic.polynomials import Coefficient
from lbexplorer.symbolic.regions import Path

with interrupts_deferred():  # z3 ignores every exception while it loads its library.
    import z3

_LINEAR = "QF_LRA"
_LONGEST_SECONDS = 2**21  # z3 counts milliseconds in 32 bits.
_RELATIONS = {
    NEGATIVE: "<",
    NEGATIVE | ZERO: "<=",
    ZERO: "=",
    POSITIVE | ZERO: ">=",
    POSITIVE: ">",
    NEGATIVE | POSITIVE: "distinct",
}


class Obligations:
    """Writes the problems of one cell. On the line, servers s0, s1, ... run from left to right."""

    def __init__(
        self, names: Sequence[str], low: Fraction, high: Fraction, premises: Path, title: str
    ) -> None:
        self._names = ("", *names)
        self._head = [
            f"; {title}",
            "(set-logic QF_NRA)",
            *(f"(declare-const {name} Real)" for name in ("eps", *self._names[1:])),
            f"(assert (and (< {_rational(low)} eps) (<= eps {_rational(high)})))",
            *(f"(assert {atom})" for atom in self._atoms(premises[1:])),
        ]

    def region(self, path: Path, known: dict[Form, int], choices: Sequence[int]) -> str:
        assumed = self._atoms(path)
        implied = [atom for atom in self._atoms(known.items()) if atom not in assumed]
        return self._problem(
            f"; In this case the algorithm chooses {', '.join(map(str, choices))},",
            *(f"(assert {atom})" for atom in assumed),
            "; every other comparison comes out as recorded, and so the bound holds.",
            f"(assert (not {_all(implied)}))",
        )

    def coverage(self, paths: Sequence[Path]) -> str:
        """Each form is a free variable here: the cases cover whatever values the forms take.

        That is more than is needed, and far easier for a solver.
        """
        forms = dict.fromkeys(form for path in paths for form, _ in path)
        names = {form: f"f{i}" for i, form in enumerate(forms)}
        cases = ([f"({_RELATIONS[signs]} {names[f]} 0)" for f, signs in path] for path in paths)
        return "\n".join(
            [
                self._head[0],
                "; Every input falls under one of the cases.",
                f"(set-logic {_LINEAR})",
                *(f"(declare-const {n} Real) ; {_term(f, self._names)}" for f, n in names.items()),
                *(f"(assert (not {_all(atoms, ' ')}))" for atoms in cases),
                "(check-sat)\n",
            ]
        )

    def _problem(self, *lines: str) -> str:
        return "\n".join([*self._head, *lines, "(check-sat)\n"])

    def _atoms(self, facts: Iterable[tuple[Form, int]]) -> list[str]:
        return [
            f"({_RELATIONS[signs]} {_term(form, self._names)} 0)"
            for form, signs in facts
            if signs != ANY_SIGN
        ]


def decide(problem: str, seconds: float) -> str:
    """z3's answer: "unsat", "sat" or, if it ran out of time, "unknown"."""
    deadline = time.monotonic() + seconds
    for solver, patience in _attempts(problem):
        left = deadline - time.monotonic()
        solver.set("timeout", max(1, int(1000 * min(left, patience, _LONGEST_SECONDS))))
        solver.from_string(problem)
        answer = str(solver.check())
        if answer != "unknown" or left <= patience:
            break
    return answer


def _attempts(problem: str) -> Iterator[tuple[z3.Solver, float]]:
    """z3's two methods in turn, with ever more seconds.

    Its algebraic one is quickest on the line. In any metric only the general one ends, and how
    soon depends on its seed.
    """
    if f"(set-logic {_LINEAR})" in problem:
        yield z3.SolverFor(_LINEAR), math.inf
    for seed in count():
        yield z3.SolverFor("QF_NRA"), 0.1 * 2**seed
        general = z3.SimpleSolver()
        general.set("random_seed", seed)
        yield general, 0.5 * 2**seed


def _all(atoms: Sequence[str], gap: str = "\n  ") -> str:
    return _apply("and", atoms, "true", gap)


def _apply(function: str, arguments: Sequence[str], empty: str, gap: str = " ") -> str:
    if len(arguments) > 1:
        return f"({function}{gap}{gap.join(arguments)})"
    return arguments[0] if arguments else empty


@lru_cache(maxsize=100_000)
def _term(form: Form, names: tuple[str, ...]) -> str:
    def polynomial(value: Coefficient) -> str:
        powers = enumerate(reversed([value] if isinstance(value, int) else value.coefficients))
        return _apply("+", [_product(_rational(c), *["eps"] * n) for n, c in powers if c], "0")

    pairs = zip(form.coefficients, names, strict=True)
    return _apply("+", [_product(polynomial(c), name) for c, name in pairs if c], "0")


def _product(*factors: str) -> str:
    return _apply("*", [factor for factor in factors if factor not in ("", "1")], "1")


def _rational(number: Fraction | int) -> str:
    top, _, bottom = exact_text(number).lstrip("-").partition("/")
    size = f"(/ {top} {bottom})" if bottom else top
    return f"(- {size})" if number < 0 else size
