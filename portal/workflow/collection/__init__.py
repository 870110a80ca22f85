"""From a window's opening to its close: submissions, deadlines and reminders."""
