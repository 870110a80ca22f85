"""What the audiences share: the guard, forms, layout, charts and downloads."""
