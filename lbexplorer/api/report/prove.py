"""The report of `lbx prove`."""

from lbexplorer.api.commands.prove import Proof
from lbexplorer.api.output.formats import Report
from lbexplorer.api.report.extremes import outcome_fields, played_lines
from lbexplorer.api.report.witness import setting_fields, setting_text
from lbexplorer.core.base.display import beside, in_full, readable
from lbexplorer.core.base.text import counted
from lbexplorer.core.model.setting import Setting
from lbexplorer.running.scoring.fields import number_fields, picked


def prove_report(proof: Proof) -> Report:
    setting = Setting(proof.metric == "any", proof.servers)
    record: dict[str, object] = {
        **picked(proof, "status algorithm k"),
        **number_fields({"eps_low": proof.low, "eps_high": proof.high}),
        **picked(proof, "robustness consistency smoothness"),
        **setting_fields(setting, proof.all_labelings),
        **picked(proof, "obligations rechecked reason"),
    }
    formulas = picked(proof, "robustness consistency smoothness")
    bounds = [f"{name} ≤ {formula}" for name, formula in formulas.items() if formula is not None]
    lines = [
        f"Claim: {proof.algorithm} has {' and '.join(bounds)}"
        f" at k = {proof.k}, for every ε in ({readable(proof.low)}, {readable(proof.high)}],"
        f" {setting_text(setting, proof.all_labelings)}.",
        "",
        f"Status: {proof.status}.",
    ]
    if proof.smoothness:
        lines.insert(1, "The smoothness is cost/OPT if distinct predictions cost (1 + error)·OPT.")
    if any("L" in str(formula) for formula in formulas.values()):
        lines.insert(1, f"L is the paper's lower bound, L_{proof.k}(ε).")
    obligations = f"{counted(proof.obligations, 'obligation')} (inequalities on regions of inputs)"
    evidence: dict[str, object] = {}
    if found := proof.counterexample:
        record["measure"] = found.measure
        record |= number_fields({"eps": found.eps, "ratio": found.ratio, "bound": found.bound})
        evidence = {"instance": found.instance.to_json(), "choices": found.choices}
        evidence["outcomes"] = outcome_fields(found.outcomes)
        lines += [
            f"At ε = {in_full(found.eps)} the {found.measure} bound is {readable(found.bound)}, "
            f"and this game replays with ratio {beside(found.ratio, found.bound)}:",
            *played_lines(found.instance, [("the algorithm", found.outcomes)]),
        ]
    elif proof.reason:
        lines.append(f"No proof and no counterexample: {proof.reason}.")
    elif proof.rechecked:
        lines.append(f"The proof has {obligations}, and z3 confirmed each.")
    else:
        lines.append(
            f"The proof has {obligations}, settled by exact cone arithmetic "
            "and not rechecked by z3."
        )
    lines += proof.notes
    if proof.exported is not None:
        record["exported"] = proof.exported
        lines.append(
            "The obligations are exported; the claim holds if every one is unsat."
            if proof.exported
            else "No obligations were exported, since they would not make a whole proof."
        )
    return Report({**record, **evidence, "notes": proof.notes}, [record], lines)
