"""The functions behind the commands, and the workers that run them."""
