"""A numbered file for each frame."""
