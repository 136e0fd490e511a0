"""The decoded copies that show an artist the loss. Like imports, they use only what Blender has built in."""
