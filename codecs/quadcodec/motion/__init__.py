"""Block motion: what a match costs, how to search for the best, and how to predict from it.

Vectors are in half pixels and point from a block to its source in the reference picture.
"""
