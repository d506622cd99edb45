"""Bit streams and the codes written to them."""
