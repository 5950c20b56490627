"""The paper's lower-bound constructions, one to a file."""
