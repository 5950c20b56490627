"""Presents a command's result to its reader."""
