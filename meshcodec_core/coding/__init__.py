"""Bytes, bits, quantisers and entropy coding, shared by the codecs and the container."""
