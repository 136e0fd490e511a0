"""Animations on disk, compressed or not."""
