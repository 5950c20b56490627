"""Mixes two online algorithms, whatever problem they solve."""
