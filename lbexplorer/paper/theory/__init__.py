"""States the known bounds as formulas that sympy verifies."""
