"""What readers make of published prices: the board, charts and workbooks, and what is public."""
