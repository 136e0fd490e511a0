"""From a file to animations, the same for every codec."""
