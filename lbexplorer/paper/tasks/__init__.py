"""Carries the combiners over to metrical task systems."""
