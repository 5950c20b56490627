"""Draws results, as figures for papers and as a page to play on."""
