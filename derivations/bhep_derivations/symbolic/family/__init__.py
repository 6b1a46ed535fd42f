"""The statistics T = scale * n * integral of |L f(t)|^2 exp(-a |t|^2) dt, from L alone.

Here f is the residuals' empirical characteristic function, or their empirical moment generating
function, less that of the standard normal distribution. docs/own-statistic.md has the method.
"""
