"""The portal: arithmetic, records, business acts, pages and commands."""
