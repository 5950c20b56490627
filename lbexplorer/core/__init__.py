"""Defines the problem, and holds the tools that every other part uses."""
