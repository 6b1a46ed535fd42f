"""Finding the printed formulas, and deciding them."""
