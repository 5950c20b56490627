"""LaTeX and TikZ: formulas are mathematics, hints are left out, and everything compiles."""

import random
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
import sympy
from sympy.parsing.sympy_parser import implicit_multiplication, parse_expr, standard_transformations

import lbexplorer
from lbexplorer.api.output.formats import Hint, Report, render
from lbexplorer.cli.main import COMMANDS
from lbexplorer.core.base.typesetting import typeset

ROOT = Path(__file__).parents[2]
HOSTILE = '[*]_$%"&#{^^5c~\\x --y `!` é ß λ Ж中🙂\u202e a^b^c (1e-9^ ₁₂_3.py'
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")


def compiled(document, folder):
    """Compile a whole document, and return its log."""
    assert document.isascii()
    (folder / "paper.tex").write_text(document)
    command = [
        "pdflatex",
        "-halt-on-error",
        "-interaction=nonstopmode",
        "-no-shell-escape",
        "paper",
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert ".600pk" not in done.stdout, "a font is a bitmap"
    log = (folder / "paper.log").read_text(errors="replace")
    assert "Missing character" not in log
    return log


def article(*fragments):
    """A document with no package. It also sets what the fragments have in comments."""
    body = re.sub(r"(?m)^% ?", "", "\n\n".join(fragments))
    return f"\\documentclass{{article}}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


@pytest.fixture
def hostile(plugin_file, monkeypatch, tmp_path):
    plugin_file("from lbexplorer.paper.algorithms.greedy import greedy as plugin", HOSTILE)
    for folder in ("examples", "scenarios"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return f"{HOSTILE}:plugin"


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("L_3(3) = 29/9, is", "$L_{3}(3) = 29/9$, is"),
        ("a (1+ε)-consistent one", r"a $(1+\varepsilon)$-consistent one"),
        ("x³ - 3x² - x - 5 (Theorem 2).", "$x^{3} - 3x^{2} - x - 5$ (Theorem 2)."),
        ("(at k = 4)", "(at $k = 4$)"),
        ("ε in (0, √3 - 1].", r"$\varepsilon$ in $(0, \sqrt{3} - 1]$."),
        ("1/2*eps + 2*3 + 2*eps^-2", r"$1/2\cdot\varepsilon + 2\cdot 3 + 2\varepsilon^{-2}$"),
        ("≈2.5e+12 or 1/1e-9", r"$\approx 2.5\cdot 10^{12}$ or $1/(10^{-9})$"),
        ("cost ≥ 3·OPT", r"$\mathrm{cost} \ge 3\cdot\mathrm{OPT}$"),
        ("takes s₁₀ for -1", "takes $s_{10}$ for $-1$"),
        ("Theorems 37-39 and z3 in a_b.py:f", r"Theorems 37-39 and z3 in a\_b.py:f"),
        ("Gödel--中", r"G\"{o}del-{}-{[}U+4E2D{]}"),
    ],
)
def test_formulas_are_found_in_plain_text(text, latex):
    assert typeset(text) == latex


@pytest.mark.parametrize("k", [3, 14])
def test_each_bound_reads_back_from_its_latex(k):
    names = {"e": sympy.Rational(2, 7), "k": sympy.Integer(k), "j": sympy.Symbol("j")}
    for bound in lbexplorer.bounds(k=k).bounds:
        if "Sum" in bound.value or "P(" in bound.value:
            continue
        text = typeset(bound.value).strip("$")
        for command, meaning in {"varepsilon": "e", "cdot": "*", "lfloor": "floor("}.items():
            text = text.replace(f"\\{command}", f" {meaning} ")
        text = text.replace(r"\rfloor", ")").translate(str.maketrans("{}\\", "() "))
        read = parse_expr(
            text.replace("^", "**"), names, (*standard_transformations, implicit_multiplication)
        )
        meant = sympy.sympify(bound.value, {"eps": names["e"], **names})
        assert float(read / meant) == pytest.approx(1), bound.name


def test_hints_go_and_results_stay():
    lines = [
        "It is 3 (--all-labelings covers the rest).",
        "It was not checked; --out DIR checks 1.5 of it. It may be wrong.",
        "lbx solve --k 3 --eps 0.5 settles it.",
        "No proof: the --time-limit ran out.",
        Hint("To play against it: lbx tree"),
    ]
    assert render(Report({}, intro=lines, terms=[("takes", "A move.")]), "latex").split("\n\n") == [
        "It is 3.",
        "It was not checked. It may be wrong.",
        "No proof: the -{}-time-limit ran out.\n",
    ]


def test_prose_around_a_table_is_a_comment_unless_it_is_the_result():
    report = Report({}, intro=["It is 3."], columns=["weight"], rows=[["1"]])
    assert render(report, "latex").startswith("% It is 3.")
    assert render(replace(report, result_in_prose=True), "latex").startswith("It is 3.")


def test_aligned_lines_become_a_table():
    lines = ["  servers  0, 1, 2 and 3", "  move  cost  by", "  r₁    1     s₀", "  all   1"]
    latex = render(Report({}, intro=lines), "latex")
    assert "$r_{1}$ & 1 & $s_{0}$ \\\\\nall & 1 &  \\\\" in latex


def test_bounds_has_whole_formulas_and_each_rows_metric(lbx):
    assert "see below" not in lbx("bounds", "--k", 3, "--format", "latex").stdout
    assert re.search(
        r"no predictions +Proposition 10 +any +ε > 0 +5", lbx("bounds", "--k", 3).stdout
    )


@needs_tex
def test_any_text_compiles(tmp_path):
    parts = [
        *"12.,()[]{}^_*/-+ =√∛²₁ε≈|$%&#\\~\"'`xé中",
        "1e-9",
        "eps",
        "Sum",
        "floor",
        "r2",
        "...",
    ]
    draw = random.Random(0)
    texts = ["".join(draw.choices(parts, k=draw.randint(1, 9))) for _ in range(4000)]
    signs = [chr(code) for code in (*range(0x500), *range(0x2000, 0x2300))]
    report = Report({}, columns=["text"], rows=[[text] for text in (*texts, *signs)])
    compiled(article(render(report, "latex")), tmp_path)


@needs_tex
def test_wide_and_long_tables_fit_the_page(lbx, tmp_path):
    commands = ["bounds --k 3 --eps 0.5", "bounds --k 4", "list", "tree --k 30 --eps 0.1"]
    tables = [lbx(*command.split(), "--format", "latex").stdout for command in commands]
    assert "Overfull" not in compiled(article(*tables), tmp_path)


@needs_tex
@pytest.mark.parametrize("arguments", ["--k 4 --eps 0.1 --algorithm", "--k 5"])
def test_the_tikz_compiles(lbx, hostile, tmp_path, arguments):
    named = [hostile] if arguments.endswith("--algorithm") else []
    tikz = lbx("tree", *arguments.split(), *named, "--format", "tikz").stdout
    assert "(1 page," in compiled(tikz, tmp_path)


# Each command, with its status. PLUGIN stands for a plugin with a hostile name.
EVERY_COMMAND = {
    "run --k 3 --eps 0.1 --algorithm PLUGIN --algorithm harmonic --trace": 0,
    "worst --k 2 --eps 1/2 --algorithm PLUGIN": 0,
    "worst --k 2 --eps 0..3 --algorithm budget": 0,
    "worst --k 2 --eps 1 --algorithm examples/coin.py:coin": 0,
    "worst --k 2 --eps 1 --algorithm budget --error 0..9 --versus PLUGIN": 0,
    "worst --k 2 --eps 1/2 --metric any --algorithm budget": 0,
    "prove --k 2 --eps 0..1 --algorithm PLUGIN --consistency 1+eps": 1,
    "solve --k 2 --eps 3": 0,
    "solve --k 2 --eps 1 --out proofs": 0,
    "solve --k 2 --eps 0..2 --bound L": 0,
    "solve --k 2 --eps 0..3": 0,
    "solve --k 2 --eps 1 --randomised --bound 1.9": 0,
    "check proofs/lower.json": 0,
    "check proofs/upper.json": 0,
    "discover --k 2 --eps 3 --out found.json": 0,
    "tree --adversary residual --eps 3/4 --algorithm PLUGIN": 0,
    "play examples/instance.json --algorithm PLUGIN --algorithm combine": 0,
    "play examples/instance.json --algorithm PLUGIN --trace": 0,
    "sweep --measure play --k 4 --eps 1 --predictions noisy:1 --seeds 2 --algorithm PLUGIN": 0,
    "sweep --k 2,3 --eps 1/3,1 --algorithm PLUGIN --algorithm budget": 0,
    "regress scenarios/random-prefix.toml": 0,
    "bounds --k 14": 0,
    "bounds --k 5 --eps 3": 0,
    "verify": 0,
    "list": 0,
}


@needs_tex
@pytest.mark.slow
def test_every_command_compiles_and_gives_no_hint(lbx, hostile, tmp_path):
    assert {command.split()[0] for command in EVERY_COMMAND} == set(COMMANDS)
    fragments = []
    for command, status in EVERY_COMMAND.items():
        arguments = [hostile if word == "PLUGIN" else word for word in shlex.split(command)]
        fragments.append(lbx(*arguments, "--format", "latex", status=status).stdout)
    text = "".join(fragments)
    assert re.findall(rf".*(?:-{{}}-[a-z]{{2}}|lbx (?:{'|'.join(COMMANDS)}) ).*", text) == []
    assert "U+" not in text.replace(typeset(hostile), "")
    compiled(article(*fragments), tmp_path)
