"""Audits of a user's list and of the paper's tables, with their certificates."""
