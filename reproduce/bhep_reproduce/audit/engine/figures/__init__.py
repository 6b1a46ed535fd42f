"""The figures in the tables and in the running text."""
