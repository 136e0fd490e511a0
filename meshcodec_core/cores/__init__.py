"""Long work shared among the machine's cores, within a budget of memory. Nothing here loads numpy."""
