"""The report of `lbx regress`, and its JUnit XML."""

from collections.abc import Iterator
from xml.etree import ElementTree

from lbexplorer.base.text import printable
from lbexplorer.batch.expectations import Mismatch
from lbexplorer.batch.regress import Outcome, Regression
from lbexplorer.report.formats import Report


def regress_report(regression: Regression) -> Report:
    def described(mismatch: Mismatch) -> dict[str, str]:
        return {
            "subject": mismatch.subject,
            "expected": mismatch.expected,
            "actual": mismatch.actual,
        }

    outcomes = regression.scenarios
    passed = sum(outcome.passed for outcome in outcomes)
    document = {
        "passed": passed,
        "failed": len(outcomes) - passed,
        "scenarios": [
            {
                "path": str(outcome.path),
                "passed": outcome.passed,
                "mismatches": list(map(described, outcome.mismatches)),
                "updated": list(map(described, outcome.updated)),
                "errors": outcome.errors,
            }
            for outcome in outcomes
        ],
    }
    rows = [[_status(o), str(o.path), "; ".join(_details(o))] for o in outcomes]
    records = [
        {"path": row[1], "passed": o.passed, "details": row[2]}
        for o, row in zip(outcomes, rows, strict=True)
    ]
    drawing = [
        line
        for outcome in outcomes
        for line in (
            f"{_status(outcome):8}{outcome.path}",
            *(f"        {d}" for d in _details(outcome)),
        )
    ]
    notes = [f"{passed} passed, {len(outcomes) - passed} failed"]
    return Report(document, records, (), ["result", "scenario", "details"], rows, notes, drawing)


def _status(outcome: Outcome) -> str:
    return "FAILED" if not outcome.passed else "updated" if outcome.updated else "ok"


def _details(outcome: Outcome) -> Iterator[str]:
    yield from map(str, (*outcome.mismatches, *outcome.errors))
    yield from (f"{m.subject}: was {m.expected}, now {m.actual}" for m in outcome.updated)


def junit(regression: Regression) -> str:
    outcomes = regression.scenarios
    counts = {
        "tests": len(outcomes),
        "failures": sum(bool(o.mismatches and not o.errors) for o in outcomes),
        "errors": sum(bool(o.errors) for o in outcomes),
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", {n: str(c) for n, c in counts.items()}, name="lbx"
    )
    for outcome in outcomes:
        names = {"classname": "lbx.regress", "name": printable(str(outcome.path))}
        case = ElementTree.SubElement(suite, "testcase", names, time=f"{outcome.seconds:.3f}")
        if not outcome.passed:
            lines = list(map(printable, _details(outcome)))
            fault = ElementTree.SubElement(
                case, "error" if outcome.errors else "failure", message=lines[0]
            )
            fault.text = "\n".join(lines)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
