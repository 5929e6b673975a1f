"""Grids of simulations, and the executors that run them."""
