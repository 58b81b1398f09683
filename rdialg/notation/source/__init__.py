"""A pasted text, from a paper or a program, to its assignments. Nothing is ever run.

The text goes through `languages`, `comments`, `statements` and `assignments`, in that order. No
language is parsed in full: what is not recognised is left to the notation, which refuses it.
"""
