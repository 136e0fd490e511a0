"""The readers of format version 1, kept apart so that its files open for ever."""
