"""Everything between an animation and its file that is the same for every codec. See docs/architecture.md."""
