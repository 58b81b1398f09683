"""Training networks on upright digits, and classifying turned ones. Needs the ``torch`` extra."""
