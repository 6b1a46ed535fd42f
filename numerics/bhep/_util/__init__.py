"""Checks of arguments, defaults, types, and what all plots share."""
