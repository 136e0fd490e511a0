"""The .mcodec file: chunks, object headers, topology and attributes. See docs/format.md."""
