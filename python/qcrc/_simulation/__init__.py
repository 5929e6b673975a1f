"""Failure rates: sampled, exact, swept and plotted."""
