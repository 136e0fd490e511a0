"""A cache that comes back: the .blend keeps the compressed bytes from which an import's .pc2 was written."""
