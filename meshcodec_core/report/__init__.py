"""Results for people: the codec comparison, its page, and the search for similar motion."""
