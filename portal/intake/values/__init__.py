"""From cells and typing to numbers, dates, times and units."""
