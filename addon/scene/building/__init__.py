"""From animations to objects in a scene."""
