"""From animations to a file, the same for every codec. See docs/architecture.md."""
