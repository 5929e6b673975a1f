"""Polynomials and classical CRC codes."""
