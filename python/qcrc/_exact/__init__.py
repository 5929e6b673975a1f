"""Failure rates that need no sampling."""
