"""The compiled loops that filter and run a program. Needs the ``imaging`` extra."""
