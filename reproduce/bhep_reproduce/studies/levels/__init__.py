"""The level study: how often a test rejects normal samples. It is not part of the paper.

`study` measures that, in any cells and for any methods. Each of the other modules that has a
`STUDY` is one design of it, with its cells and its targets.
"""
