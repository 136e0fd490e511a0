"""What OBJ and PLY share: one mesh a file, often as text."""
