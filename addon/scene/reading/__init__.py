"""From a scene to animations."""
