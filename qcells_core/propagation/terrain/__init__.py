"""What the ground between a mast and a place takes from the signal (Recommendation ITU-R P.1812-6)."""
