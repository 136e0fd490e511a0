"""The ways to make an object play an animation. All are Blender's own, so they work without the extension."""
