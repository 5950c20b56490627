"""A proof's steps as SMT-LIB problems, each of which must be unsatisfiable.

They rest on nothing that the cones computed. Whenever the search splits a set of inputs into cases,
one problem says that the cases cover the set, and one for each case says that the case implies
every comparison that was made in it. The comparison with the bound is among those. Whenever the
search takes a larger set of inputs in place of a smaller one, a problem says that it is larger.
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count

from lbexplorer.core.base.deadline import check_deadline, seconds_left
from lbexplorer.core.base.deferring import interrupts_deferred
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.cones.cone import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Fact, Form
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.geometry import Geometry
from lbexplorer.engines.symbolic.polynomials import Coefficient
from lbexplorer.engines.symbolic.regions import Facts, Path, Regions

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
}


class Obligations:
    """Writes the problems of one cell. On the line, servers s0, s1, ... run from left to right."""

    def __init__(
        self,
        geometry: Geometry,
        ends: tuple[Fraction, Fraction],
        title: str,
        solver_seconds: float | None,
        export: bool,
    ) -> None:
        """z3 decides each problem within `solver_seconds`, unless that is None."""
        self._seconds, self._export = solver_seconds, export
        self._count, self._verdict = 0, Searched()
        self._problems: list[str] = []
        self._names, premises, (low, high) = ("", *geometry.names), geometry.premises(), ends
        self._head = [
            f"; {title}",
            "(set-logic QF_NRA)",
            *(f"(declare-const {name} Real)" for name in ("eps", *self._names[1:])),
            f"(assert (and (< {_rational(low)} eps) (<= eps {_rational(high)})))",
            *(f"(assert {atom})" for atom in self._atoms(premises[1:])),
        ]

    def record(self, regions: Regions, facts: Facts, exploration: Iterator[None]) -> Iterator[None]:
        """Pass an exploration on, and write its problems. The `facts` define the cone explored."""
        paths = []
        for _ in exploration:
            yield
            paths.append(regions.path)
            case = [*facts.items(), *regions.path]
            self.implication(case, regions.known, "In this case each comparison is as recorded")
        if paths != [()]:
            self.discharge(self._coverage(paths))

    def implication(self, assumed: Iterable[Fact], implied: Facts, meaning: str) -> None:
        premises = self._atoms(assumed)
        if conclusions := [atom for atom in self._atoms(implied.items()) if atom not in premises]:
            lines = [f"; {meaning}.", *(f"(assert {atom})" for atom in premises)]
            lines += [f"(assert (not {_all(conclusions)}))", "(check-sat)\n"]
            self.discharge("\n".join([*self._head, *lines]))

    def discharge(self, problem: str) -> None:
        self._count += 1
        if self._export:
            self._problems.append(problem)
        if self._seconds is not None and not (self._verdict.doubt or self._verdict.unconfirmed):
            answer = decide(problem, min(self._seconds, seconds_left()))
            check_deadline()
            if answer == "sat":
                self._verdict = Searched(
                    doubt="z3 disputes a step of the proof, which is a fault in lbx"
                )
            elif answer != "unsat":
                self._verdict = Searched(unconfirmed="z3 ran out of time; raise --solver-timeout")

    def result(self) -> Searched:
        return self._verdict + Searched(regions=self._count, problems=tuple(self._problems))

    def _coverage(self, paths: Sequence[Path]) -> str:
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

    def _atoms(self, facts: Iterable[Fact]) -> list[str]:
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
