"""Balls around all that the paper computes without simulation.

Only `cells` needs ball arithmetic. The others hold the balls as intervals with exact ends.
"""
