"""Frames that end in a CRC as standards define one."""
