"""Holds the public function behind each command."""
