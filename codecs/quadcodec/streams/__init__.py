"""Coded streams, in memory and in files."""
