"""One function for each business act."""
