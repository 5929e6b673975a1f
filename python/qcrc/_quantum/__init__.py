"""Stabilizer codes and their decoders."""
