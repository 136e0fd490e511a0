"""What encoding and decoding share: how positions are cut into tiles, and a tile's bytes."""
