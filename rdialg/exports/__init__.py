"""Invariants and relations as text, tables, code and pictures."""
