"""Results for people: numbers in words, and the codec comparison with its page."""
