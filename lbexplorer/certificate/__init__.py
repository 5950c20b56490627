"""The certificate checker, which uses the standard library alone."""
