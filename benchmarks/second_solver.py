"""Ask cvc5 about the obligations that `lbx prove --smt2 DIR` exported.

python benchmarks/second_solver.py DIR [SECONDS]
"""

import sys
from collections import Counter
from pathlib import Path

import cvc5


def cvc5_answer(problem: str, seconds: float) -> str:
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(int(1000 * seconds)))
    # Cylindrical algebraic coverings finish problems on which the default times out.
    solver.setOption("nl-cov", "true")
    solver.setOption("nl-ext", "none")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, problem, "obligation")
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, parser.getSymbolManager())
    return output.split()[0]


if __name__ == "__main__":
    limit = float(sys.argv[2]) if len(sys.argv) > 2 else 5.0
    files = sorted(Path(sys.argv[1]).glob("*.smt2"))
    answers = Counter(cvc5_answer(file.read_text(), limit) for file in files)
    print(dict(answers))
    sys.exit(not files or not set(answers) <= {"unsat", "unknown"})
