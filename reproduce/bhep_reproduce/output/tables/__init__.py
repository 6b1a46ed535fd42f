"""The paper's seven tables."""
