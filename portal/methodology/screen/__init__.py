"""A live screen's day: `rules` turns a request into an event, and events add up to a `book`."""
