"""Find the pieces that move rigidly and those that have the same shape, and put them on tracks."""
