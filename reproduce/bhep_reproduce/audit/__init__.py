"""The audit of the paper's LaTeX source: `bhep-audit`.

latex/ turns a file into formulas, tables and text. maths/ reads formulas and decides identities.
checks/ holds what the paper should say and compares. reports/ shows the findings.
"""
