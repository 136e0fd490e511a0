"""PC2 and MDD: positions, and nothing else."""
