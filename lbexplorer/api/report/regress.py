"""The report of `lbx regress`, and its JUnit XML."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from lbexplorer.api.batch.regress import Outcome, Regression
from lbexplorer.api.output.formats import Report
from lbexplorer.core.base.text import printable
from lbexplorer.running.scoring.fields import picked


def regress_report(regression: Regression) -> Report:
    scenarios, records, rows, drawing = [], [], [], []
    for outcome in regression.scenarios:
        path, status, details = str(outcome.path), _status(outcome), list(_details(outcome))
        head: dict[str, object] = {"path": path, "passed": outcome.passed}
        tests = {
            kind: [picked(test, "subject expected actual") for test in getattr(outcome, kind)]
            for kind in ("mismatches", "updated")
        }
        scenarios.append({**head, **tests, **picked(outcome, "errors invalid")})
        records.append({**head, "details": "; ".join(details)})
        rows.append([status, path, "; ".join(details)])
        drawing += [f"{status:8}{path}", *(f"        {detail}" for detail in details)]
    passed = sum(outcome.passed for outcome in regression.scenarios)
    failed, unfinished = len(rows) - passed, list(map(str, regression.unfinished))
    document = {
        "passed": passed,
        "failed": failed,
        "scenarios": scenarios,
        "unfinished": unfinished,
    }
    notes = [f"{passed} passed, {failed} failed"]
    if unfinished:
        notes[0] += f", {len(unfinished)} not run"
    return Report(document, records, (), ["result", "scenario", "details"], rows, notes, drawing)


def _status(outcome: Outcome) -> str:
    if outcome.invalid:
        return "INVALID"
    return "FAILED" if not outcome.passed else "updated" if outcome.updated else "ok"


def _details(outcome: Outcome) -> Iterator[str]:
    yield from map(str, (*outcome.mismatches, *outcome.errors))
    yield from (f"{m.subject}: was {m.expected}, now {m.actual}" for m in outcome.updated)


def junit(regression: Regression) -> str:
    outcomes = regression.scenarios
    totals = {
        "name": "lbx",
        "tests": str(len(outcomes) + len(regression.unfinished)),
        "failures": str(sum(bool(o.mismatches and not o.errors) for o in outcomes)),
        "errors": str(sum(bool(o.errors) for o in outcomes)),
        "time": f"{sum(o.seconds for o in outcomes):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(
        root, "testsuite", totals, skipped=str(len(regression.unfinished))
    )

    def add_case(path: Path, seconds: float) -> ElementTree.Element:
        names = {"classname": "lbx.regress", "name": printable(str(path))}
        return ElementTree.SubElement(suite, "testcase", names, time=f"{seconds:.3f}")

    for outcome in outcomes:
        case = add_case(outcome.path, outcome.seconds)
        if not outcome.passed:
            lines = list(map(printable, _details(outcome)))
            fault = ElementTree.SubElement(
                case, "error" if outcome.errors else "failure", message=lines[0]
            )
            fault.text = "\n".join(lines)
    for path in regression.unfinished:
        ElementTree.SubElement(add_case(path, 0), "skipped", message="interrupted")
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
