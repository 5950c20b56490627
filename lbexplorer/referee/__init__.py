"""Loading plugins, playing them, and holding them to the rules."""
