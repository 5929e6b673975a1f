"""Chooses a code for a channel. The head of `race.py` has the method."""
