"""What stands for a window: the queries that the life cycle and every subject read."""
