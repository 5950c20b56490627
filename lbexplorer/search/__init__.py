"""Exact worst cases, proofs for every ε, and the discovery of new adversaries."""
