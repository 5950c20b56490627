"""Defines online matching with predictions."""
