"""Objects become a stage, a block of frames at a time."""
