"""Writing an induction as a certificate for `certificate/upper_checker.py`."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from lbexplorer.base.errors import InputError
from lbexplorer.base.numbers import exact_text
from lbexplorer.certificate import upper_checker
from lbexplorer.cones.mixture import Mixture
from lbexplorer.solving.effort import Effort, check_time
from lbexplorer.solving.game import Line, State, split
from lbexplorer.solving.induction import Induction
from lbexplorer.solving.lost import (
    Face,
    Form,
    LostCone,
    Table,
    before_paying,
    face,
    find_move,
    lost_cones,
)
from lbexplorer.solving.step import Case

VERSION = 1


class Premises(NamedTuple):
    """What is known after a move that leads into some cones."""

    face: Face
    zero: int
    forms: list[Form]


class Lookahead:
    """The cones that each move of one state leads into."""

    def __init__(self, line: Line, table: Table, state: State) -> None:
        self._line, self._table, self._state = line, table, state
        self._options: dict[tuple[int, int | None], list[list[LostCone]]] = {}

    def premises(
        self, segment: int, prediction: int | None, picks: Iterable[int | None]
    ) -> Premises:
        line, move = self._line, find_move(self._line, self._state, segment, prediction)
        if (segment, prediction) not in self._options:
            self._options[segment, prediction] = [
                [
                    LostCone(cone.zero, tuple(before_paying(f, option.path) for f in cone.forms))
                    for cone in lost_cones(line, self._table, option.state)
                ]
                for option in move.options
            ]
        zero, forms = move.zero, list[Form]()
        for cones, pick in zip(self._options[segment, prediction], picks, strict=True):
            if pick is not None:
                zero |= cones[pick].zero
                forms += cones[pick].forms
        return Premises(face(line, move.options[0].state.gaps, zero), zero, forms)


def upper_certificate(proof: Induction, effort: Effort) -> dict[str, object]:
    """The certificate for a finished induction that kept its cases."""
    assert proof.cases is not None
    line, eps, bound = proof.question.line, proof.question.eps, proof.question.bound
    solved = {state: (cones, proof.cases.get(state, [])) for state, cones in proof.table.items()}
    states: list[dict[str, object]] = []
    for _, entry in effort.each(partial(_justified, line), line, solved, list(proof.cases)):
        states.append(entry)
        effort.report(len(states), len(proof.cases))
    claim = {"eps": None if eps is None else exact_text(eps), "bound": exact_text(bound)}
    return {**header(line), **claim, "states": states}


def _justified(
    line: Line,
    solved: Mapping[State, tuple[list[LostCone], list[Case]]],
    state: State,
    deadline: float,
) -> dict[str, object]:
    table = {other: solved[other][0] for other in (state, *line.needs(state))}
    ahead, cones, cases = Lookahead(line, table, state), lost_cones(line, table, state), []
    lemmas: dict[tuple[int, int, Form], list[dict[Form, int]]] = {}
    for case in solved[state][1]:
        check_time(deadline)
        after, zero, forms = ahead.premises(case.segment, case.prediction, case.cones)
        number, weights = {form: i for i, form in enumerate(forms)}, []
        for goal in cones[case.inside].forms:
            known = lemmas.setdefault((case.segment, zero, goal), [])
            lemma = next((old for old in known if old.keys() <= number.keys()), None)
            if lemma is None:
                found = after.implies(forms, split(goal, case.segment))
                assert isinstance(found, Mixture)
                known.append(lemma := {forms[i]: w for i, w in found.weights.items() if w})
            weights.append([[number[form], weight] for form, weight in lemma.items()])
        cases.append(case_json(case, weights))
    own = [cone_json(cone.zero, list(map(list, cone.forms))) for cone in table[state]]
    return state_json(state, own, cases)


def header(line: Line) -> dict[str, object]:
    servers = {"servers": list(map(exact_text, line.servers))} if line.servers else {}
    return {"schema": VERSION, "kind": "upper", "k": line.k, **servers}


def state_json(state: State, cones: Sequence[object], cases: Sequence[object]) -> dict[str, object]:
    predicted = None if state.predicted is None else list(state.predicted)
    name = {"gaps": list(state.gaps), "taken": list(state.taken), "predicted": predicted}
    return {**name, "cones": cones, "cases": cases}


def cone_json(zero: int, forms: Sequence[object]) -> dict[str, object]:
    return {"zero": [i for i in range(zero.bit_length()) if zero >> i & 1], "forms": forms}


def case_json(case: Case, weights: Sequence[object]) -> dict[str, object]:
    return {**case._asdict(), "cones": list(case.cones), "weights": weights}


def certificate_text(certificate: Mapping[str, object]) -> str:
    """The claim on the first lines, and then a line for each state."""
    compact = partial(json.dumps, separators=(",", ":"))
    head = [f' "{key}": {compact(value)},' for key, value in certificate.items() if key != "states"]
    try:
        states = ",\n".join(f"  {compact(s)}" for s in upper_checker.items(certificate["states"]))
    except ValueError:
        raise InputError(
            "the certificate's numbers are too long; shorten eps and the bound"
        ) from None
    return "\n".join(["{", *head, ' "states": [', states, " ]", "}\n"])
