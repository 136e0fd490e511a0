"""The coding of what does not move: faces and still attributes. See docs/spec/surface.md."""
