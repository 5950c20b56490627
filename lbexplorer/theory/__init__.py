"""The paper's bounds, and their verification with sympy."""
