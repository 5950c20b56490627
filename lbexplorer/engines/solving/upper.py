"""Writing an induction as a certificate for `certificate/upper_checker.py`."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.cones.mixture import Mixture
from lbexplorer.engines.solving import lost
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import Layout, State, split
from lbexplorer.engines.solving.induction import Induction
from lbexplorer.engines.solving.lost import Face, Form, LostCone, Table
from lbexplorer.engines.solving.step import Case

VERSION = 1


class Lookahead:
    """Looks up the inequalities that a `Case` of one state starts from."""

    def __init__(self, layout: Layout, table: Table, state: State) -> None:
        self._layout, self._state = layout, state
        self._cones_after = cache(partial(lost.cones_after, layout, table))

    def premises(
        self, segment: int, prediction: int | None, picks: Iterable[int | None]
    ) -> tuple[Face, LostCone]:
        """Return the possible lengths after this move, and the picked cones' intersection."""
        move = lost.find_move(self._layout, self._state, segment, prediction)
        pairs = zip(self._cones_after(move), picks, strict=True)
        cone = lost.intersection(move, (cones[pick] for cones, pick in pairs if pick is not None))
        return lost.face(self._layout, move.gaps, cone.zero), cone


def upper_certificate(proof: Induction, effort: Effort) -> dict[str, object]:
    """The certificate for a finished induction that kept its cases."""
    assert proof.cases is not None
    layout, eps, bound = proof.question.layout, proof.question.eps, proof.question.bound
    solved = {state: (cones, proof.cases.get(state, [])) for state, cones in proof.table.items()}
    states: list[dict[str, object]] = []
    for _, entry in effort.each(partial(_justified, layout), layout, solved, list(proof.cases)):
        states.append(entry)
        effort.report(len(states), len(proof.cases))
    claim = {"eps": None if eps is None else exact_text(eps), "bound": exact_text(bound)}
    return {**header(layout), **claim, "states": states}


def _justified(
    layout: Layout, solved: Mapping[State, tuple[list[LostCone], list[Case]]], state: State
) -> dict[str, object]:
    """Write one state's entry, with weights for each case that the checker can simply add up.

    Many cases prove the same goal from the same forms, so weights that were found once are reused.
    """
    table = {other: solved[other][0] for other in (state, *layout.needs(state))}
    ahead, cones, cases = Lookahead(layout, table, state), lost.lost_cones(layout, table, state), []
    lemmas: dict[tuple[int, int, Form], list[dict[Form, int]]] = {}
    for case in solved[state][1]:
        check_deadline()
        after, (zero, forms, _) = ahead.premises(case.segment, case.prediction, case.cones)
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


def header(layout: Layout) -> dict[str, object]:
    servers = {"servers": list(map(exact_text, layout.servers))} if layout.servers else {}
    return {"schema": VERSION, "kind": "upper", "k": layout.k, **servers}


def state_json(state: State, cones: Sequence[object], cases: Sequence[object]) -> dict[str, object]:
    predicted = None if state.predicted is None else list(state.predicted)
    name = {"gaps": list(state.gaps), "taken": list(state.taken), "predicted": predicted}
    return {**name, "cones": cones, "cases": cases}


def cone_json(zero: int, forms: Sequence[object]) -> dict[str, object]:
    return {"zero": [i for i in range(zero.bit_length()) if zero >> i & 1], "forms": forms}


def case_json(case: Case, weights: Sequence[object]) -> dict[str, object]:
    return {**case._asdict(), "cones": list(case.cones), "weights": weights}
