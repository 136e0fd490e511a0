"""numpy archives, the one uncompressed format that holds everything."""
