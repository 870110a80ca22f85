"""Finding the table in a sheet, and its columns' meanings."""
