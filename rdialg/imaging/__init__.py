"""Invariants evaluated on images. Needs the ``imaging`` extra; see docs/guide/imaging.md."""
