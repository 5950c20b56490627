"""Rules that mix two online algorithms, blind to the problem they solve."""
