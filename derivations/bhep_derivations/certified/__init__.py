"""The limit distribution and its fits in ball arithmetic. docs/certified.md proves each bound.

A ball is an interval that is sure to hold a true value. A comparison of balls is true only if it
holds for all their points, so ``not a < b`` proves nothing. Midpoints and searches only choose
where to evaluate and where to cut: a poor choice makes a ball wide, but never wrong.

The argument `bits` says how small the bounds on cut series and quadratures should be. It is
separate from the precision of the arithmetic, which must also cover what cancels.
"""
