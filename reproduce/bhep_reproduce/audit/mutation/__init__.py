"""A study of the audit itself: does it catch each small error, and pass each harmless rewrite?

Run it as python -m bhep_reproduce.audit.mutation PAPER.tex.
"""
