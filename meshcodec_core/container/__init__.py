"""The .mcodec file: chunks, object headers, topology and attributes. See docs/spec/format.md."""
