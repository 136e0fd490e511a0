"""Writing files without harming others: whole or not at all, and never over what is not ours."""
