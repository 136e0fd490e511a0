"""Shots that will only be played: reordered and rounded, so that their surfaces code small."""

from .preparing import delivery_source, for_delivery

__all__ = ["delivery_source", "for_delivery"]
