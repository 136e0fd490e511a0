"""Bake: objects play their own animation from nodes and keys, and keep their former set-up, switched off."""
