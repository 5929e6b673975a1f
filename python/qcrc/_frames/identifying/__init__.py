"""Finds the CRC that some frames end in."""
