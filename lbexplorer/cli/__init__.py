"""The commands: each parses options, calls one function and renders its result."""
