"""What the paper should say, where it says it, and whether the two agree."""
