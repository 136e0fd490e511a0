"""A stage becomes objects whose frames are evaluated on demand."""
