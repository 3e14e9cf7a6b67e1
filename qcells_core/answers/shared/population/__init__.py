"""Where people live, and how they are counted."""
