"""Metrical task systems."""
