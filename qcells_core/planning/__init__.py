"""The planner's questions: who is covered, where the holes are, and what a new site would change."""
