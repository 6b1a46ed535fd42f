"""What the paper prints, as data. It is used only to compare: no computation starts from it."""
