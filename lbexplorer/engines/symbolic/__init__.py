"""Provides numbers that stand for a whole region of inputs."""
