"""Fits a channel to a log of syndromes. The head of `fit.py` has the method."""
