"""The command line: a module for each command, which parses, calls the library and prints.

Throughout this package the library is imported inside functions, so that ``--help`` is instant.
"""
