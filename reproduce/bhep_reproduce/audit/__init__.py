"""The audit of the paper's LaTeX source: `bhep-audit`.

latex/ turns files into formulas, tables and text, algebra/ decides formulas, and engine/ holds a
source against a paper. None of them knows which paper: ebner_henze/ is the value that says so.
reports/ shows the findings, and mutation/ tests the audit itself.
"""
