"""The built-in algorithms, each an ordinary plugin."""
