"""Failure rates by sampling."""
