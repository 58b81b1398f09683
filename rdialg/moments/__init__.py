"""Invariants of the moments of images, regions and point clouds."""
