"""What several answers use."""
