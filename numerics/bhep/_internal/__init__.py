"""The private names that the studies and the audit may use, in one module for each purpose."""
