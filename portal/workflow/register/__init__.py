"""Who contributes, what is priced, and on which days."""
