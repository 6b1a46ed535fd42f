"""The constants of the corrected distribution, which the library and the emitted R and C share.

They are empirical. `bhep-reproduce --only correction_rules` compares them with others, on cells
that lie between those of the paper, and `--only corrected` judges them.
"""

# With b = beta^2, the weight w = 1 / (1 + DECAY b) is near 1 where T is a multiple of Mardia's
# skewness, and near 0 where close pairs of rows make it.
DECAY = 8
# The series are in 1 / (n + SHIFT w), as the exact moments of that skewness have poles at n < 0.
SHIFT = 8

# --- The validated range ---
# With fewer rows, in all or for each column, the series say little about their own error.
MIN_ROWS = 20
MIN_ROWS_PER_COLUMN = 4
# The simulations end here.
MAX_DIMENSION = 100
MAX_BETA = 20
# The second terms show the error. They may change the variance by this share,
MAX_VARIANCE_STEP = 0.2
# and the skewness by this much.
MAX_SKEWNESS_STEP = 0.1
# A kurtosis further above the limit's comes from rare close pairs, and says little of the body.
MAX_KURTOSIS_RISE = 4
# In more dimensions those pairs are rarer still, so the rise is also held below this over d.
MAX_KURTOSIS_RISE_TIMES_D = 50
