"""From Blender's data to the core's `Animation`, and back. These modules load numpy, so import them on first use."""
