"""The telephone survey: products whose reporter rings round, and knows who said what."""
