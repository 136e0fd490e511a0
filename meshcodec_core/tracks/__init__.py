"""Rigid motion: a track is a transform for each frame, which carries a still shape. See docs/spec/tracks.md."""
