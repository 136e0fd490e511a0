"""Long work: in steps, in a temporary folder, and for the UI in a child process."""
